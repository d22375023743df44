"""The forms of the asset page: quieten an alert, record an overhaul or a replacement, void an event, undo that."""

import hashlib
from datetime import datetime
from functools import partial
from typing import Literal
from urllib.parse import quote, unquote

from starlette.responses import Response

from wearwatch.alerts.quieting import AlertChanged, Wish, end_of_snooze, quieten, stamp
from wearwatch.errors import InputError
from wearwatch.ingest.corrections import note_recorded, undo_action, void_event
from wearwatch.ingest.sources.posted_events import record_event
from wearwatch.store.action_log import NAME_CHARACTERS, Action, Actor, last_action
from wearwatch.store.assessments import read_asset
from wearwatch.store.stored_events import find_event, find_versions, recent_events
from wearwatch.support.times import DAY, local_time, parse_instant
from wearwatch.web.pages.page_frame import asset_address, go_to, show_document
from wearwatch.web.rendering import link
from wearwatch.web.visits import Visit, post

_NAME_COOKIE = "wearwatch_name"
_USUAL_SNOOZE_DAYS = 7


def remembered_name(visit: Visit) -> str:
    """Read the name that was last typed in this browser."""
    return unquote(visit.request.cookies.get(_NAME_COOKIE, ""))[:NAME_CHARACTERS]


def act_on_alert(verb: Literal["acknowledge", "snooze", "lift"], visit: Visit) -> Response:
    """Acknowledge or snooze an alert, or take that back. Where it has changed since the page was drawn, ask first.

    The Enter key sends `pressed=enter`, which snoozes where a date was typed and else acknowledges.
    """
    form, zone = visit.form, visit.config.zone
    if form.get("pressed") == "enter":
        verb = "snooze" if "until" in form else "acknowledge"
    wish = Wish(verb, _snooze_end(visit) if verb == "snooze" else None, form.get("note", "").strip() or None)
    try:
        episode, action = quieten(visit.db, form.get("alert", ""), wish, _actor(visit), zone, form.get("seen"))
    except AlertChanged as change:
        fields = {name: text for name, text in form.items() if name != "token"} | {"seen": stamp(change.episode)}
        return show_document(
            "changed.html", visit.config, 409, verb=verb, alert=change.episode, news=str(change), fields=fields
        )
    return _done(visit, episode.asset, action)


def record_work(kind: str, visit: Visit) -> Response:
    """Store an overhaul or a replacement. The form brings its own id, so a double click stores one event."""
    form, db, zone = visit.form, visit.db, visit.config.zone
    if (assessed := read_asset(db, form.get("asset", ""))) is None:
        raise InputError(f'There is no asset named "{form.get("asset", "")}".')
    try:
        time = parse_instant(form["time"], zone) if "time" in form else visit.now
    except ValueError as error:
        raise InputError(f"{error}.") from None
    if time > visit.now:
        shown = form["time"].replace("T", " ")
        raise InputError(f"{shown} ({visit.config.timezone}) is in the future. Record the {kind} once it is done.")
    given = {name: form[name] for name in ("component", "note") if name in form}
    with db.transaction():
        if event_id := _event_id(visit):
            if find_event(db, "", event_id):
                return _done(visit, assessed.asset.asset, last_action(db, event_id))
            if find_versions(db, "", event_id)[1]:
                raise InputError(f"This {kind} was recorded and then voided. Undo that on the asset's page.")
        typed = datetime.fromisoformat(form["time"].strip().upper()) if "time" in form else local_time(time, zone)
        event = record_event(db, visit.config, kind=kind, asset=assessed.asset.asset, time=typed, id=event_id, **given)
        return _done(visit, event.asset, note_recorded(db, event, _actor(visit), zone))


def void(visit: Visit) -> Response:
    """Withdraw the event of one row."""
    form = visit.form
    identity, alone = (form.get("source", ""), form.get("id", "")), form.get("kind") == "restored"
    event, action = void_event(visit.db, visit.config, *identity, _actor(visit), restored_only=alone)
    return _done(visit, event.asset if recent_events(visit.db, event.asset, 1) else "", action)


def undo(visit: Visit) -> Response:
    """Bring back what a void or a withdrawal took out."""
    number = visit.form.get("action", "")[:18]
    action = undo_action(visit.db, int(number) if number.isdecimal() else 0, _actor(visit))
    return _done(visit, action.asset_key, action)


def _actor(visit: Visit) -> Actor:
    typed = "by=" in visit.body.decode(errors="replace").split("&") or "by" in visit.form
    name = visit.form.get("by", "") if typed else remembered_name(visit)
    return Actor(visit.now, " ".join(name.split())[:NAME_CHARACTERS].strip() or None)


def _done(visit: Visit, asset: str, action: Action | None) -> Response:
    """Go to the asset's page, or where it has none to the plant's, and remember the name."""
    assessed, number = read_asset(visit.db, asset), action.number if action else None
    response = go_to(asset_address(assessed.asset.asset, done=number) if assessed else link("", done=number))
    if (name := _actor(visit).name or "") != remembered_name(visit):
        response.set_cookie(_NAME_COOKIE, quote(name), int(365 * DAY), httponly=True, samesite="lax")
    return response


def _event_id(visit: Visit) -> str | None:
    """Make the id from the form's own and its fields, so that a form that is filled in again overwrites nothing."""
    filled = repr([visit.form.get(name) for name in ("asset", "component", "time", "note")])
    return f"{visit.form['id']}-{hashlib.sha256(filled.encode()).hexdigest()[:6]}" if "id" in visit.form else None


def _snooze_end(visit: Visit) -> float:
    usual = local_time(visit.now + _USUAL_SNOOZE_DAYS * DAY, visit.config.zone).date().isoformat()
    try:
        return end_of_snooze(visit.form.get("until", usual), visit.config.zone)
    except ValueError as error:
        raise InputError(f"{error}.") from None


ROUTES = [
    post("/acknowledge", partial(act_on_alert, "acknowledge")),
    post("/snooze", partial(act_on_alert, "snooze")),
    post("/lift", partial(act_on_alert, "lift")),
    post("/overhaul", partial(record_work, "overhaul")),
    post("/replacement", partial(record_work, "replacement")),
    post("/void", void),
    post("/undo", undo),
]
