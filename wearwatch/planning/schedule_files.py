"""The schedule as a workbook, a CSV table and a calendar."""

import hashlib
import io
from datetime import timedelta, tzinfo

from wearwatch.config import Config
from wearwatch.planning.schedule_results import Schedule, Work
from wearwatch.support.spreadsheets import Cell, Sheet, write_csv, write_xlsx
from wearwatch.support.words import show_number

MEDIA_TYPES = {
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".csv": "text/csv",
    ".ics": "text/calendar",
}
_COLUMNS = (
    "asset",
    "component",
    "area",
    "action",
    "task",
    "due_at",
    "labour_hours",
    "cost",
    "delay_cost",
    "reason",
    "id",
)


def schedule_file(schedule: Schedule, config: Config, suffix: str) -> bytes:
    """Write the schedule in the format of one of the `MEDIA_TYPES`."""
    if suffix == ".ics":
        return _calendar(schedule, config)
    sheets, stream = schedule_sheets(schedule, config.zone), io.BytesIO()
    if suffix == ".xlsx":
        write_xlsx(stream, sheets)
        return stream.getvalue()
    text = io.StringIO()
    write_csv(text, *sheets["Jobs"])
    return text.getvalue().encode("utf-8-sig")


def schedule_sheets(schedule: Schedule, zone: tzinfo) -> dict[str, Sheet]:
    """Lay out the schedule as sheets, with days in this zone. "Jobs" is the one for a CSV file."""

    def cells(work: Work) -> list[Cell]:
        due = work.due_at and work.due_at.astimezone(zone).date()
        hours = None if due is None else work.labour_hours
        figures = (None if value is None else round(value, 2) for value in (hours, work.price, work.delay_cost))
        return [work.asset, work.component, work.area, work.action, work.task, due, *figures, work.reason, work.id]

    jobs = [
        [job.at.astimezone(zone).date(), *cells(job), job.pinned, job.in_window, job.timing] for job in schedule.jobs
    ]
    weeks = [[one.start, one.jobs, one.labour_hours, one.crew_hours, one.cost, one.shutdown] for one in schedule.weeks]
    return {
        "Jobs": (("at", *_COLUMNS, "pinned", "in_window", "timing"), jobs),
        "Deferred": (("limit", *_COLUMNS), [[one.limit, *cells(one)] for one in schedule.deferred]),
        "Weeks": (("start", "jobs", "labour_hours", "crew_hours", "cost", "shutdown"), weeks),
        "Notes": (("note",), [[note] for note in schedule.notes]),
    }


def _calendar(schedule: Schedule, config: Config) -> bytes:
    """Write an all-day entry for each job. A job keeps its UID when it moves, and its SEQUENCE grows."""
    import icalendar

    calendar, site = icalendar.Calendar(), hashlib.sha256((config.site or "").encode()).hexdigest()[:8]
    calendar.add("prodid", "-//wearwatch//schedule//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", _printable(" ".join(filter(None, (config.site, "maintenance")))))
    for job in schedule.jobs:
        entry, day = icalendar.Event(), job.at.astimezone(config.zone).date()
        price = "" if job.price is None else f", cost {show_number(job.cost)}"
        words = f"{show_number(job.labour_hours)} h of labour{price}.", job.timing, job.reason
        fields = {
            "uid": f"{job.id}-{site}@wearwatch",
            "sequence": job.revision,
            "dtstamp": schedule.as_of,
            "dtstart": day,
            "dtend": day + timedelta(1),
            "summary": _printable(f"{job.asset}: {job.task}"),
            "description": _printable(" ".join(filter(None, words))),
            "transp": "TRANSPARENT",
        }
        for name, value in (fields | ({"location": _printable(job.area)} if job.area else {})).items():
            entry.add(name, value)
        calendar.add_component(entry)
    return bytes(calendar.to_ical())


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
