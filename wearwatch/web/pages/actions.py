"""The forms of the asset page: quieten an alert, record an overhaul or a replacement, void an event."""

from functools import partial

from starlette.responses import Response

from wearwatch.errors import InputError
from wearwatch.ingest.sources.posted_events import record_event
from wearwatch.store import alert_episodes
from wearwatch.store.assessments import read_asset
from wearwatch.store.stored_events import recent_events
from wearwatch.support.times import parse_instant
from wearwatch.web.figure_formats import show_time
from wearwatch.web.pages.page_frame import asset_address, go_to
from wearwatch.web.rendering import link
from wearwatch.web.visits import Visit, post
from wearwatch.web.voiding import void_event


def acknowledge(visit: Visit) -> Response:
    """Stop an alert's reminders."""
    episode = alert_episodes.acknowledge(visit.db, visit.form.get("alert", ""), visit.now, visit.form.get("note"))
    return go_to(asset_address(episode.asset, done="acknowledge"))


def snooze(visit: Visit) -> Response:
    """Stop an alert's reminders until a date."""
    until = _time(visit, "until")
    episode = alert_episodes.snooze(visit.db, visit.form.get("alert", ""), visit.now, until, visit.form.get("note"))
    return go_to(asset_address(episode.asset, done="snooze"))


def lift(visit: Visit) -> Response:
    """Take back an acknowledgement or a snooze."""
    return go_to(asset_address(alert_episodes.lift(visit.db, visit.form.get("alert", "")).asset, done="lift"))


def record_work(kind: str, visit: Visit) -> Response:
    """Store an overhaul or a replacement. The form brings its own id, so a double click stores one event."""
    form = visit.form
    if (assessed := read_asset(visit.db, form.get("asset", ""))) is None:
        raise InputError(f'There is no asset named "{form.get("asset", "")}".')
    time = _time(visit, "time") if "time" in form else visit.now
    if time > visit.now:
        shown = show_time(time, visit.config.zone)
        raise InputError(f"{shown} ({visit.config.timezone}) is in the future. Record the {kind} once it is done.")
    given = {name: form[name] for name in ("id", "component", "note") if name in form}
    record_event(visit.db, visit.config, kind=kind, asset=assessed.asset.asset, time=time, **given)
    return go_to(asset_address(assessed.asset.asset, done=kind))


def void(visit: Visit) -> Response:
    """Withdraw an event. Its asset goes with its last event, and then has no page to return to."""
    event = void_event(visit.db, visit.config, visit.form.get("source", ""), visit.form.get("id", ""))
    if recent_events(visit.db, event.asset, 1):
        return go_to(asset_address(event.asset, done="void"))
    return go_to(link("", done="void"))


def _time(visit: Visit, field: str) -> float:
    try:
        return parse_instant(visit.form.get(field, ""), visit.config.zone)
    except ValueError as error:
        raise InputError(f"{error}.") from None


ROUTES = [
    post("/acknowledge", acknowledge),
    post("/snooze", snooze),
    post("/lift", lift),
    post("/overhaul", partial(record_work, "overhaul")),
    post("/replacement", partial(record_work, "replacement")),
    post("/void", void),
]
