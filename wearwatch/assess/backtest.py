"""Replay a history, knowing at each step only the past, through the decision that the service uses."""

from collections.abc import Callable
from datetime import datetime
from functools import partial

import msgspec
import numpy as np

from wearwatch.assess.component_results import instants
from wearwatch.assess.decision import Decision
from wearwatch.assess.findings import Symptoms, find_symptoms
from wearwatch.assess.fleet_ratio import usual_rates
from wearwatch.assess.replay import Stretch, replay
from wearwatch.assess.replayed_alerts import Episode, Episodes
from wearwatch.assess.replayed_notices import Notices, ReplayedNotice
from wearwatch.assess.scoring import Scorer, Scores
from wearwatch.config import Config
from wearwatch.history.cycles import Cycles, find_cycles
from wearwatch.history.plant_history import History
from wearwatch.support.arrays import Bools, Floats, Ints
from wearwatch.support.times import DAY, HOUR, YEAR_HOURS, utc_time


class CycleResult(msgspec.Struct, frozen=True):
    """When the alert would first have fired in one cycle. `first_plan` is the first `plan` or `due`."""

    asset: str
    component: str | None
    start: datetime | None
    end: datetime | None
    first_plan: datetime | None
    first_due: datetime | None
    failures: int


class Backtest(msgspec.Struct, frozen=True):
    """The JSON of `backtest`."""

    as_of: datetime
    method: str
    step_hours: float
    cycles: list[CycleResult]
    alerts: list[Episode]
    alerts_per_year: float | None
    forecasts: dict[str, Scores]
    """Under `asset` and `component`."""
    notices: list[ReplayedNotice] = []


def backtest(
    history: History, config: Config, step: float = DAY, progress: Callable[[float, float], None] | None = None
) -> Backtest:
    """Look every `step` seconds, counted back from the as-of. The default method's forecasts are scored fortnightly."""
    cycles = find_cycles(history)
    first_plan, first_due = np.full((2, len(cycles)), np.nan)
    episodes, notices, scorer = Episodes(history, cycles), Notices(history, cycles), Scorer(history, cycles)

    for stretch in replay(history, config, step):
        flags, _, symptoms = stretch.judge(partial(_verdict, stretch, scorer))
        due, alerting, clear = flags.T[:3]
        usual = usual_rates(history, cycles.part[stretch.cycle], stretch.step, symptoms.own_rate)
        found = symptoms.table(usual.compare(symptoms)[1])
        np.fmin.at(first_plan, stretch.cycle[alerting], stretch.at[alerting])
        np.fmin.at(first_due, stretch.cycle[due], stretch.at[due])
        episodes.add(stretch.at, stretch.cycle, due, alerting, clear)
        notices.add(stretch.at, stretch.cycle, found)
        if progress:
            progress(stretch.done, 1)

    alerts = episodes.all()
    years = (history.as_of - history.began) / HOUR / YEAR_HOURS
    return Backtest(
        utc_time(history.as_of),
        config.monitor.method,
        step / HOUR,
        _cycle_results(history, cycles, first_plan, first_due),
        alerts,
        len(alerts) / years if years > 0 else None,
        scorer.scores(),
        notices.all(),
    )


def _verdict(stretch: Stretch, scorer: Scorer, rows: Ints, decision: Decision) -> tuple[Bools, Bools, Symptoms]:
    scorer.add(decision, np.flatnonzero(stretch.regular[rows]))
    symptoms = find_symptoms(decision)
    own = symptoms.wear, symptoms.chronic, symptoms.sudden
    flags = np.column_stack((decision.due, decision.alerting, decision.clear, *own))
    return flags, decision.is_near | symptoms.is_near, symptoms


def alerts_under(history: History, config: Config, mtbf_hours: Floats, step: float) -> list[list[Episode]]:
    """Replay the log once, and list the alerts that each row of thresholds, one for each part, would raise.

    The estimate is the one under the config's own thresholds. A threshold also leans a short history's estimate
    toward "healthy", so a backtest with it set may raise a few alerts less.
    """
    cycles = find_cycles(history)
    replays = [Episodes(history, cycles) for _ in mtbf_hours]

    def verdict(_: Ints, decision: Decision) -> tuple[Bools, Bools]:
        whole = history.parts.is_all[decision.seen.part]
        tried = [decision.under(np.where(whole, np.nan, hours[decision.seen.part])) for hours in mtbf_hours]
        flags = np.column_stack([flag for one in tried for flag in (one.due, one.alerting, one.clear)])
        return flags, np.any([one.is_near for one in tried], axis=0)

    for stretch in replay(history, config, step):
        flags, _ = stretch.judge(verdict)
        for episodes, own in zip(replays, flags.T.reshape(len(replays), 3, -1), strict=True):
            episodes.add(stretch.at, stretch.cycle, *own)
    return [episodes.all() for episodes in replays]


def _cycle_results(history: History, cycles: Cycles, first_plan: Floats, first_due: Floats) -> list[CycleResult]:
    failures = (np.diff(cycles.counted[cycles.offsets]) + cycles.uncounted).astype(np.int64)
    return list(
        map(
            CycleResult,
            [history.assets.names[asset] for asset in history.parts.asset[cycles.part].tolist()],
            [history.parts.names[part] for part in cycles.part.tolist()],
            *map(instants, (cycles.start, cycles.end, first_plan, first_due)),
            failures.tolist(),
        )
    )
