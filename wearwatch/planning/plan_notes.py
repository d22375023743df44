"""What the plan lacks, said once for all parts, with the key to set."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from wearwatch.config.planning import Plan
from wearwatch.history.life_samples import ENOUGH_ALONE
from wearwatch.history.part_weibulls import Verdict
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE
from wearwatch.planning.life_study import Study
from wearwatch.planning.plan_results import Grid, PlanRow
from wearwatch.support.arrays import Bools, Ints
from wearwatch.support.words import show_count, show_names, show_number

_NOTABLE_SHARE = 0.1
_FEWEST_ALIKE = 3
_EFFECTS = {
    "failure_cost": "A failure has no cost",
    "downtime_rate": "The cost of a failure leaves out lost production",
    "failure_downtime": "The hours that a failure stops the asset are unknown",
    "cycle_time": "The cost of a failure leaves out lost units",
    "unit_value": "The cost of a failure leaves out damaged units",
    "labour_rate": "The cost of a failure leaves out labour",
    "part_cost": "The cost of a failure leaves out the spare",
    "replacement_cost": "There is wear-out, but no cost of a planned swap,",
    "replacement_downtime": "There is wear-out, but the hours that a planned swap stops the asset are unknown,",
    "availability_target": "There is no inspection interval",
    "condition_effects": "The maker's life is not used, since the conditions lie too far from 0,",
    "weibull_shape": "The maker's life is not used",
    "weibull_scale": "The maker's life is not used",
}


def missing_notes(rows: Sequence[PlanRow], settings: Plan, grid: Grid) -> list[str]:
    """Write one line for each key that some rows lack."""
    notes = []
    for key, effect in _EFFECTS.items():
        if lacking := [row for row in rows if key in row.missing]:
            notes.append(f"{effect} for {_show_parts(lacking, len(rows))}: set {key}.")
    if unnamed := [row for row in rows if row.action == "name-component" and row.failures_per_year]:
        share = sum(row.failures_per_year or 0 for row in unnamed) / sum(row.failures_per_year or 0 for row in rows)
        if share >= _NOTABLE_SHARE:
            notes.append(f"{share:.0%} of the failures name no component, so they have no policy: book them to one.")
    untimed = (row for row in rows if row.action not in ("replace-at-age", "replace-in-block", "set-costs"))
    if settings.cost_limits is None and any(row.failure_cost is not None for row in untimed):
        limits = "The cost of a failure chooses no policy yet"
        if grid.cost_limits:
            limits = f"The cost limits {show_names([*map(show_number, grid.cost_limits)])} only cut the parts in three"
        notes.append(
            f"{limits}: set cost_limits = [LOW, HIGH] under [plan]. "
            "Up to LOW a part runs to failure, and over HIGH its condition is watched."
        )
    return notes


def patched_note(rows: Sequence[PlanRow], parts: int) -> str:
    """Name the components that look patched up, in a log that counts every repair as a new part."""
    return (
        f"Failures follow repairs as if those only patched, so no spares are listed for {_show_parts(rows, parts)}. "
        "Say which work orders put in a new part, with a renewed column or [[rules]], "
        "or give the component its own part_cost."
    )


def unlisted_notes(study: Study, parts: Ints) -> list[str]:
    """Name the parts that are replaced on time on some assets of a type, and never logged on others."""
    history, samples = study.history, study.wear.samples
    unlisted = (samples.by_part(samples.part == NONE) > 0) & ~np.isnan(study.timing.interval)
    keys = {
        f'[types."{history.assets.settings[history.parts.asset[part]].type}".components."{history.parts.names[part]}"]'
        for part in parts[unlisted[parts]].tolist()
    }
    remedy = f"add {show_names(sorted(keys))}"
    return [f"Assets on which a part never failed have no row for it. To plan them too, {remedy}."] if keys else []


def untyped_notes(study: Study, parts: Ints) -> list[str]:
    """Name a component that several assets without a type have, each with few lives of its own."""
    history, wear = study.history, study.wear
    thin = history.parts.is_named & (wear.failures < ENOUGH_ALONE) & (wear.verdict != Verdict.NEVER_RENEWED)
    thin &= (wear.verdict != Verdict.TALLIED) & ~wear.from_maker
    alone = [part for part in parts[thin[parts]].tolist() if not history.parts.settings[part].type]
    shared = Counter(history.parts.names[part] for part in alone).most_common(1)
    return [
        f'{count:,} assets have a "{name}", and each is judged by its own few failures. '
        "Give like assets one type, and they learn from each other."
        for name, count in shared
        if count >= _FEWEST_ALIKE
    ]


def meter_notes(history: History, planned: Bools) -> list[str]:
    """Name the assets whose meters can't be used, or only in part."""
    names: dict[str, list[str]] = {}
    for asset, note in history.meters.notes.items():
        if planned[asset]:
            names.setdefault(note, []).append(history.assets.names[asset])
    return [f"{show_names(assets)}: {note}" for note, assets in names.items()]


def silent_note(assets: Sequence[str]) -> str:
    """Name the assets that are left out for their silence."""
    return f"Left out after over a year without an event: {show_names(assets)}. Set retired, or record a meter reading."


def _show_parts(rows: Sequence[PlanRow], parts: int) -> str:
    if len(rows) == parts > 1:
        return f"all {parts:,} parts"
    named = sorted(rows, key=lambda row: row.component is None)
    names = [" ".join(filter(None, (row.asset, row.component))) for row in named]
    return show_names(names) if len(rows) <= 4 else f"{show_count(len(rows), 'part')} ({show_names(names, 2)})"
