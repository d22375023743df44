"""Replay a history, knowing at each step only the past, through the decision that the service uses."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime

import msgspec
import numpy as np

from wearwatch.assess.component_results import instants
from wearwatch.assess.decision import decide
from wearwatch.assess.observations import batches, observe
from wearwatch.assess.peers import Peers
from wearwatch.assess.replayed_alerts import Episode, Episodes
from wearwatch.assess.scoring import Scorer, Scores
from wearwatch.config import Config
from wearwatch.errors import ConfigError
from wearwatch.history.cycles import Cycles, find_cycles
from wearwatch.history.logged_means import LoggedMeans
from wearwatch.history.plant_history import History
from wearwatch.support.arrays import Bools, Floats, Ints, ranges
from wearwatch.support.times import DAY, HOUR, YEAR_HOURS, utc_time

_PRIORS_EVERY = 7 * DAY
_LOOKS_AT_ONCE = 200_000
_MOST_STEPS = 1_000_000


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


@dataclass(frozen=True)
class Steps:
    """Looks at every part in service, by time and part."""

    at: Floats
    cycle: Ints


def backtest(
    history: History, config: Config, step: float = DAY, progress: Callable[[float, float], None] | None = None
) -> Backtest:
    """Look every `step` seconds, counted back from the as-of. Fleet priors are learned anew each week."""
    cycles, logged = find_cycles(history), LoggedMeans(history)
    peers = Peers.of(history, cycles) if config.monitor.method == "bayes" else None
    times = _times(history, cycles, step)
    every = max(1, int(_PRIORS_EVERY / step))
    first_plan, first_due = np.full((2, len(cycles)), np.nan)
    episodes, scorer = Episodes(history, cycles), Scorer(history, cycles)

    for number, steps, refreshes in _stretches(history, cycles, times, every):
        priors, prior_row = peers.priors_at(refreshes) if peers else (None, None)
        week = np.searchsorted(refreshes, steps.at, side="right") - 1
        due, alerting, clear = np.zeros((3, len(steps.at)), dtype=np.bool_)
        for block in batches(cycles, steps.cycle, steps.at):
            observations = observe(history, cycles, steps.cycle[block], steps.at[block])
            own = priors.take(prior_row[week[block], observations.part]) if priors and prior_row is not None else None
            decision = decide(observations, config.monitor, logged, own)
            due[block], alerting[block], clear[block] = decision.due, decision.alerting, decision.clear
            scorer.add(decision)
        _note_first(first_plan, steps, alerting)
        _note_first(first_due, steps, due)
        episodes.add(steps.at, steps.cycle, due, alerting, clear)
        if progress:
            progress(number, len(times))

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
    )


def _times(history: History, cycles: Cycles, step: float) -> Floats:
    count = int((history.as_of - cycles.opens.min(initial=history.as_of)) // step) + 1
    if count > _MOST_STEPS:
        raise ConfigError(f"--step would make {count:,} steps, and the limit is {_MOST_STEPS:,}. Choose a longer one.")
    return history.as_of - step * np.arange(count)[::-1]


def _stretches(history: History, cycles: Cycles, times: Floats, every: int) -> Iterator[tuple[int, Steps, Floats]]:
    """Whole weeks of steps at a time: how many are done after each, their looks, and when priors are learned."""
    length = every * max(1, _LOOKS_AT_ONCE // (every * max(len(history.parts), 1)))
    for begin in range(0, len(times), length):
        own = times[begin : begin + length]
        first = np.searchsorted(own, cycles.opens)
        sizes = np.maximum(np.searchsorted(own, cycles.end) - first, 0)
        cycle, at = np.repeat(np.arange(len(cycles)), sizes), own[ranges(first, sizes)]
        order = np.argsort(at, kind="stable")
        yield begin + len(own), Steps(at[order], cycle[order]), own[::every]


def _note_first(first: Floats, steps: Steps, fired: Bools) -> None:
    np.fmin.at(first, steps.cycle[fired], steps.at[fired])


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
