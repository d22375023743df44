"""The plan page's schedule: reading it, pinning a job, and taking it along."""

from datetime import date
from functools import partial

from starlette.exceptions import HTTPException
from starlette.responses import Response

from wearwatch.errors import InputError
from wearwatch.planning.pinning import check_pin, datable_work, with_pins
from wearwatch.planning.schedule_files import MEDIA_TYPES, schedule_file
from wearwatch.store.action_log import Actor, add_action
from wearwatch.store.schedules import read_pins, read_schedule, schedule_stamp, set_pin
from wearwatch.support.times import local_time
from wearwatch.web.coming_weeks import ComingWeeks
from wearwatch.web.pages.actions import remembered_name
from wearwatch.web.pages.page_frame import go_to
from wearwatch.web.rendering import link
from wearwatch.web.visits import Visit, get, post

KEPT_FILTERS = ("q", "month", "week", "area", "sort", "view")


def coming_weeks(visit: Visit) -> ComingWeeks | None:
    """Read the latest schedule, with the pins that have been set since; None before the first."""
    stored = visit.site.cache.get("schedule", schedule_stamp(visit.db), lambda: read_schedule(visit.db))
    if stored is None:
        return None
    schedule, zone = with_pins(stored.schedule, visit.config, read_pins(visit.db)), visit.config.zone
    return ComingWeeks(schedule, stored.forecast, local_time(visit.now, zone).date(), zone)


def _required(visit: Visit) -> ComingWeeks:
    if (coming := coming_weeks(visit)) is None:
        raise HTTPException(503, "No schedule has been made yet. It follows the first plan; ask again shortly.")
    return coming


def pin(visit: Visit) -> Response:
    """Pin a job to a day, or take its pin off."""
    form, coming = visit.form, _required(visit)
    if (work := datable_work(coming.schedule).get(form.get("job", ""))) is None:
        raise InputError("That job is not in the schedule any more: it may have been done. Load the plan again.")
    try:
        day = None if "unpin" in form else date.fromisoformat(form.get("day", "").strip())
    except ValueError:
        raise InputError(f'"{form.get("day", "")}" is not a date. Write it like 2027-03-01.') from None
    what = f"{work.asset}: {work.task}"
    words = f'Pinned "{what}" to {day.day} {day:%B %Y}' if day else f'Took the pin off "{what}"'
    with visit.db.transaction():
        if day:
            check_pin(coming.schedule, visit.config, read_pins(visit.db), work, day, coming.today)
        set_pin(visit.db, work, day)
        actor = Actor(visit.now, remembered_name(visit))
        action = add_action(visit.db, actor, "pin", work.asset, words, target=work.id)
    return go_to(link("plan", **{name: form.get(name) for name in KEPT_FILTERS}, done=action.number))


def download(suffix: str, visit: Visit) -> Response:
    """Answer with the schedule as a file."""
    body = schedule_file(_required(visit).schedule, visit.config, suffix)
    headers = {"Content-Disposition": f'attachment; filename="schedule{suffix}"'}
    return Response(body, media_type=MEDIA_TYPES[suffix], headers=headers)


ROUTES = [post("/pin", pin), *(get(f"/schedule{suffix}", partial(download, suffix)) for suffix in MEDIA_TYPES)]
