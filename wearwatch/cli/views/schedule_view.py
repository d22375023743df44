"""A schedule as text: the jobs by date, what was left out, and what wider limits would save."""

from datetime import tzinfo

from wearwatch.cli.output import say
from wearwatch.cli.views.cells import UNKNOWN, cell, notes, paragraph, part_name, section
from wearwatch.planning.schedule import limit_sentences
from wearwatch.planning.schedule_results import Job, Schedule, Work
from wearwatch.support.times import show_date
from wearwatch.support.words import show_count, show_number

_MOST_REASONS = 10


def show_schedule(result: Schedule, zone: tzinfo, *, everything: bool) -> None:
    """Print the schedule."""
    hours = show_number(sum(job.labour_hours for job in result.jobs))
    price = f", costing {show_number(result.cost)}" if result.cost else ""
    budget = "" if result.budget is None else f" The budget is {show_number(result.budget)}."
    amount = f": {hours} h of labour{price}" if result.jobs else ""
    paragraph(f"{show_count(len(result.jobs), 'job')} up to {show_date(result.until, zone)}{amount}.{budget}")
    if not result.jobs and not result.deferred:
        paragraph("The plan dates no overhaul or replacement in that time. `wearwatch plan` says what it may lack.")
    for sentence in limit_sentences(result):
        paragraph(sentence)
    rows = (
        (
            show_date(job.at, zone),
            job.asset,
            job.task,
            _marks(job, result),
            *map(cell, (job.labour_hours, job.price, job.delay_cost)),
        )
        for job in result.jobs
    )
    section(
        "Jobs",
        ("Date", "Asset", "Work", "Note", "Hours", "Cost", "A week's delay"),
        rows,
        text=4,
        everything=everything,
    )
    lists: dict[str, list[tuple[Work, str]]] = {
        "Why": [(job, f"{job.reason} {job.timing}") for job in result.jobs],
        "Left out": [(one, one.reason) for one in result.deferred if one.limit],
        "Work without a date": [
            (one, f"{one.task}. {one.reason.partition('. ')[2]}") for one in result.deferred if not one.limit
        ],
    }
    for title, entries in lists.items():
        shown = entries if everything else entries[:_MOST_REASONS]
        if shown:
            say(f"\n{title}")
        for work, reason in shown:
            paragraph(f"- {part_name(work.asset, work.component)}: {reason}")
        if len(shown) < len(entries):
            say(f"... and {len(entries) - len(shown):,} more; --all shows them.")
    notes(result.notes)


def _marks(job: Job, schedule: Schedule) -> str:
    marks = {"overdue": job.due_at and job.due_at <= schedule.as_of, "pinned": job.pinned, "shutdown": job.in_window}
    return ", ".join(word for word, holds in marks.items() if holds) or UNKNOWN
