"""What the plant's own past teaches the default method. A full refit learns it, and quick refits go by it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearwatch.assess.leaving import Quiet, leaving_share
from wearwatch.assess.observations import Observations, observe
from wearwatch.assess.part_timelines import Calendar, first_cycles, make_timelines
from wearwatch.assess.peers import Peers, find_peers
from wearwatch.engine.nhpp.bayes.counts import fit_silence
from wearwatch.engine.nhpp.bayes.fitting import fit_posterior
from wearwatch.engine.nhpp.bayes.fleet_priors import Priors
from wearwatch.engine.nhpp.bayes.plant_factor import FEWEST_MACHINES, PlantFactor, fit_plant_factor
from wearwatch.engine.nhpp.bayes.plant_habits import Habits
from wearwatch.engine.nhpp.bayes.posterior import Posterior
from wearwatch.engine.nhpp.bayes.study import Members, Study, first_habits
from wearwatch.engine.nhpp.rate_estimate import Threshold
from wearwatch.history.cycles import find_cycles
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE
from wearwatch.support.arrays import Floats, Ints, pick, ratio, segment_search
from wearwatch.support.batches import joined
from wearwatch.support.times import DAY, HOUR

FORECAST = 30 * DAY
_SILENCE_MEMORY = 730 * DAY
_LONGEST_SILENCE_GAPS, _LONGEST_SILENCE = 12, 365 * DAY
_MOST_FORECASTS = 12_000


@dataclass(frozen=True)
class Lessons:
    """Part `p` has the prior `priors[row[p]]`. The last prior is that of a part without peers; `NONE` points to it."""

    calendar: Calendar
    plant: PlantFactor
    habits: Habits
    silence_slopes: Floats | None
    """None where the machines are too few to show what a silence foretells."""
    leaving: float
    priors: Priors
    row: Ints

    def posterior(self, seen: Observations, limit: Threshold) -> Posterior:
        """Give the posterior at these looks."""
        first = first_cycles(seen.history)[seen.cycle]
        lines, line = np.unique(first, return_inverse=True)
        last = lines.copy()
        np.maximum.at(last, line, seen.cycle)
        at = float(seen.clock_at.max(initial=self.calendar.edges[0]))
        timelines = make_timelines(seen.history, last, at, self.calendar, self.plant.factor)
        priors = self.priors.take(self.row[seen.cycles.part[lines]])
        cycle = timelines.cycle_offsets[line] + seen.cycle - first
        return fit_posterior(timelines, cycle, seen.extent, limit, priors, self.habits, self.plant)


class _Moment(NamedTuple):
    """The plant as it was known `at` one time, for looks from then to `until`."""

    history: History
    at: float
    until: float
    calendar: Calendar
    leaving: float


def learn(history: History, at: float, until: float) -> Lessons:
    """Learn from what was known `at` one time. Up to `until`, the plant's factor follows the failures bin by bin."""
    moment = _Moment(history, at, until, Calendar.of(history, at, until), leaving_share(history, at))
    peers, width = find_peers(history), moment.calendar.width_hours
    sample, plant = peers.sample(), PlantFactor.none(len(moment.calendar.edges) - 1, width)
    members = _members(moment, sample, plant)
    study = Study(members, first_habits(members), width)
    plant = _plant_factor(moment, sample, study)
    if plant.moves:
        study = Study(members.with_factor(plant.factor), study.habits, width)
    habits = study.refitted_habits()

    pieces, row, done = [], np.full(len(history.parts), NONE), 0
    cycles = find_cycles(history)
    for block in [sample] if sample is peers else peers.blocks():
        pieces.append(
            (study if block is sample else Study(_members(moment, block, plant), habits, width)).priors(habits)
        )
        part = cycles.part[block.first]
        current = first_cycles(history)[cycles.at(part, np.full(len(part), at))]
        own = np.flatnonzero((block.first == current) & ~block.stands_in)
        row[part[own]], done = done + own, done + len(part)
    slopes = _silence_slopes(moment, sample, study, plant)
    return Lessons(moment.calendar, plant, habits, slopes, moment.leaving, joined([*pieces, Priors.none(1)]), row)


def _members(moment: _Moment, peers: Peers, plant: PlantFactor) -> Members:
    """Cut the timelines where they were last known. Time in which a machine may have been gone counts in part."""
    history, cycles = moment.history, find_cycles(moment.history)
    part = cycles.part[peers.first]
    at, until = (np.full(len(part), time) for time in (moment.at, moment.until))
    cycle, last = (np.clip(cycles.at(part, time), peers.first, peers.last) for time in (at, until))
    timelines = make_timelines(history, last, moment.until, moment.calendar, plant.factor, peers.emptied)
    seen = observe(history, cycles, cycle, at, moment.until)
    quiet = Quiet.of(history, seen.asset, at)
    doubtful = np.maximum(seen.until - quiet.last, 0) * (1 - quiet.chance_running(moment.leaving)) * ~seen.ended
    own = timelines.cycle_offsets[:-1] + cycle - peers.first
    end = timelines.cycle_start[own] + np.maximum(seen.age(seen.until - doubtful), 0)
    weight = peers.weight * (peers.typed | ~np.isnan(seen.last_failure))
    group = 2 * peers.group + history.clock.running(seen.asset, moment.until)
    return Members(timelines, own, end, group, weight, peers.typed, peers.emptied)


def _plant_factor(moment: _Moment, peers: Peers, study: Study) -> PlantFactor:
    """Fit the plant's factor to the failures of the parts that age does not explain."""
    history, (edges, known, width), timelines = moment.history, moment.calendar, study.members.timelines
    part = find_cycles(history).part[peers.first]
    rows = np.flatnonzero(
        ~peers.stands_in & ~history.parts.is_all[part] & (study.sums.failures > 0) & study.steady_by_itself()
    )
    asset = history.parts.asset[part[rows]]
    if len(np.unique(asset)) < FEWEST_MACHINES:
        return PlantFactor.none(len(edges) - 1, width)
    ends = np.minimum(np.maximum(edges[known:], moment.at), moment.until)
    quiet = Quiet.of(history, np.repeat(asset, len(ends)), np.tile(ends, len(asset)))
    column = np.maximum(np.arange(len(edges) - 1) - known + 1, 0)
    last, complete, running = (
        values.reshape(len(asset), -1)[:, column]
        for values in (quiet.last, quiet.until, quiet.chance_running(moment.leaving))
    )
    sure, covered = (np.clip((time - edges[:-1]) / np.diff(edges), 0, 1) for time in (last, complete))
    expected = np.diff(timelines.edge_watched)[rows]
    expected *= sure + (covered - sure) * running
    failures = np.diff(timelines.edge_failures)[rows]
    expected *= ratio(failures[:, :known].sum(axis=1), expected[:, :known].sum(axis=1), 0)[:, None]
    dispersion = float(np.median(study.filters.dispersion[rows]))
    return fit_plant_factor(failures, expected, asset, dispersion, edges / HOUR, width, known)


def _silence_slopes(moment: _Moment, peers: Peers, study: Study, plant: PlantFactor) -> Floats | None:
    """Learn how the 30 days after a silence differed from the forecast that the rate alone gave."""
    history, cycles, edges = moment.history, find_cycles(moment.history), moment.calendar.edges
    timelines, past = study.members.timelines, np.flatnonzero(edges[1:] <= moment.at - FORECAST) + 1
    usable = ~peers.stands_in & (study.sums.failures > 0) & ~cycles.has_tallies[peers.first]
    line, edge = np.nonzero(usable[:, None] & (timelines.edge_watched[:, past] > timelines.edge_watched[:, :1]))
    stride = 1 + len(line) // _MOST_FORECASTS
    line, edge = line[::stride], past[edge[::stride]]
    part, at = cycles.part[peers.first[line]], edges[edge]
    asset = history.parts.asset[part]
    if len(np.unique(asset)) < FEWEST_MACHINES:
        return None
    quiet, begin = Quiet.of(history, asset, at), timelines.edges[line, edge]
    hours = np.diff([history.clock.hours(asset, time, moment.until) for time in (at, at + FORECAST)], axis=0)[0]
    failures, exposure = (
        by(line, begin + hours) - by(line, begin) for by in (timelines.failures_by, timelines.exposure_by)
    )
    rate = study.filters.path.mean[line, edge]
    offsets = cycles.offsets[cycles.part_offsets]
    after = segment_search(cycles.time, offsets, part, at)
    silences = quiet.silences(pick(cycles.time, after - 1, after > offsets[part], np.nan))
    terms = silences.terms(rate * plant.factor[edge] * hours / (FORECAST / HOUR))
    heard = at - quiet.last < np.maximum(_LONGEST_SILENCE, _LONGEST_SILENCE_GAPS * quiet.usual_gap)
    weight = np.minimum(np.diff(edges)[edge - 1] / FORECAST, 1) * np.exp((at - moment.at) / _SILENCE_MEMORY) * stride
    weight *= heard * (at + FORECAST <= history.silence.complete_until[asset]) / study.filters.dispersion[line]
    return fit_silence(terms, rate * exposure, failures, weight)
