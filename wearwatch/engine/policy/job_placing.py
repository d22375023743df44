"""Put jobs into slots at least cost, as a mixed-integer linear program.

With x[j, s] = 1 where job j is in slot s, and y[g, s] = 1 where machine g is stopped in it, minimise

    sum(cost * x) + sum(stop_cost * y) + sum(left_out * (1 - sum_s x))

such that each job has at most one slot, x[j, s] <= y[machine[j], s], and the crews' hours and the budget hold.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from time import thread_time
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from wearwatch.support.arrays import Bools, Floats, Ints, ratio, sum_by

LEFT_OUT = -1
SLACK = 1e-7
"""The share by which rounding may pass a limit."""
_EXACT_CHOICES, _WHOLE_CHOICES = 600, 4000
_GAP, _SECONDS = 0.002, 10.0
_NEW_CHOICES = 3
_DIVE_QUANTILE, _SURE_SHARE, _GENTLE_TURNS = 0.6, 0.3, 10
_POLISHED_GAP, _MOST_POLISHES, _POLISHED_CHOICES, _POLISHED_NODES = 0.005, 150, 80, 10


@dataclass(frozen=True)
class Jobs:
    """Rows are jobs, and columns are slots. A job that must be done has an infinite `left_out`."""

    cost: Floats
    """Infinite where the job can't go."""
    left_out: Floats
    hours: Floats
    price: Floats
    machine: Ints
    stop_cost: Floats
    """By machine: what it costs to stop it in one slot, for however many jobs."""
    draws: Bools
    """By crew and slot: whether work in the slot takes that crew's hours."""
    crew_hours: Floats
    budget: float = np.inf

    def total(self, slot: Ints) -> float:
        """Add up the cost of a schedule."""
        placed = np.flatnonzero(slot != LEFT_OUT)
        stopped = np.unique(self.machine[placed] * self.cost.shape[1] + slot[placed]) // self.cost.shape[1]
        own = self.cost[placed, slot[placed]].sum() + self.left_out[slot == LEFT_OUT].sum()
        return float(own + self.stop_cost[stopped].sum())

    def room(self, slot: Ints) -> tuple[Floats, float]:
        """Give the hours that a schedule leaves in each slot, and the money."""
        placed = slot != LEFT_OUT
        free = self.crew_hours * (1 + SLACK) - self.draws @ sum_by(slot[placed], self.hours[placed], self.cost.shape[1])
        hours = np.where(self.draws, free[:, None], np.inf).min(axis=0, initial=np.inf)
        return hours, float(self.budget * (1 + SLACK) - self.price[placed].sum())

    def part(self, rows: Ints, slots: Ints, others: Ints) -> "Jobs":
        """Give the problem of these jobs in these slots, with the hours and the money that the `others` leave."""
        placed = others != LEFT_OUT
        used = self.draws @ sum_by(others[placed], self.hours[placed], self.cost.shape[1])
        crews = self.draws[:, slots].any(axis=1)
        own = self.cost[rows][:, slots], self.left_out[rows], self.hours[rows], self.price[rows], self.machine[rows]
        left = (self.crew_hours - used)[crews].clip(0), max(self.budget - self.price[placed].sum(), 0)
        return Jobs(*own, self.stop_cost, self.draws[crews][:, slots], *left)

    @cached_property
    def possible(self) -> Bools:
        """Whether each job could go into each slot if it were alone."""
        hours, money = self.room(np.full(len(self.hours), LEFT_OUT))
        return np.isfinite(self.cost) & (self.hours[:, None] <= hours) & (self.price <= money)[:, None]

    @cached_property
    def shares_stops(self) -> Bools:
        """Whether each job can save a stop by going with another."""
        return (np.bincount(self.machine)[self.machine] > 1) & (self.stop_cost[self.machine] > 0)

    @cached_property
    def uses(self) -> tuple[Floats, Bools, Floats]:
        """Each limit's use by job, the slots that it covers, and its size.

        Beside the hours, at most k jobs fit that each take over 1 / (k + 1) of them, which tightens the relaxation.
        """
        rows = [(self.price, np.ones(self.cost.shape[1], dtype=np.bool_), self.budget)]
        for slots, hours in zip(self.draws, self.crew_hours.tolist(), strict=True):
            rows.append((self.hours, slots, hours))
            rows += [(1.0 * (self.hours > hours * (1 + SLACK) / (k + 1)), slots, k) for k in (1, 2, 3)]
        use, covers, size = map(np.array, zip(*rows, strict=True))
        binding = use.sum(axis=1) > size
        scale = np.where(size > 0, size, 1)[binding]
        return use[binding] / scale[:, None], covers[binding], size[binding] / scale


class Placing(NamedTuple):
    """Each job's slot or `LEFT_OUT`, the cost, and a cost that no schedule can beat."""

    slot: Ints
    cost: float
    bound: float


class NoScheduleError(ValueError):
    """The jobs that must be done do not fit the limits."""


def place_jobs(jobs: Jobs, standing: Ints | None = None) -> Placing:
    """Find the cheapest schedule: exactly for a small problem, and for a large one from its linear relaxation.

    It is never dearer than the `standing` one, as far as that still fits.
    """
    musts = _musts(jobs)
    start = _settled(jobs, musts if standing is None else _kept(jobs, musts, standing))
    choices = np.count_nonzero(jobs.possible)
    if not choices or (not len(jobs.uses[2]) and not jobs.stop_cost.any()):
        return Placing(start, jobs.total(start), jobs.total(start))
    if choices <= _WHOLE_CHOICES:
        found, bound = _solve(jobs, jobs.possible, jobs.left_out, 0 if choices <= _EXACT_CHOICES else _GAP)
    else:
        relaxed, bound = _relax(jobs, start)
        rounded = min(_settled(jobs, _dive(jobs, relaxed, musts)), start, key=jobs.total)
        found = _polished(jobs, rounded, relaxed.dearer, bound)
    tried = [start] if found is None or not _holds(jobs, found) else [_settled(jobs, found), start]
    best = min(tried, key=jobs.total)
    return Placing(best, jobs.total(best), min(bound, jobs.total(best)))


def saving_with(jobs: Jobs, placing: Placing, crew_hours: Floats, budget: float) -> float:
    """Say what wider limits would save: by solving again or, for a large problem, between the two relaxations."""
    wider = replace(jobs, crew_hours=crew_hours, budget=budget)
    if np.count_nonzero(jobs.possible) <= _WHOLE_CHOICES:
        return max(placing.cost - place_jobs(wider, placing.slot).cost, 0.0)
    return max(placing.bound - _relax(wider, placing.slot)[1], 0.0)


def _holds(jobs: Jobs, slot: Ints) -> bool:
    hours, money = jobs.room(slot)
    return bool(hours.min(initial=0) >= 0 and money >= 0)


def _musts(jobs: Jobs) -> Ints:
    """Place only the jobs that must be done."""
    must = np.isinf(jobs.left_out)
    if not must.any():
        return np.full(len(must), LEFT_OUT)
    allowed = jobs.possible & must[:, None]
    slot = _solve(jobs, allowed, np.where(must, np.inf, 0), _GAP)[0] if allowed[must].any(axis=1).all() else None
    if slot is None:
        raise NoScheduleError("the jobs that must be done need more hours or money than the limits allow")
    return slot


def _kept(jobs: Jobs, musts: Ints, standing: Ints) -> Ints:
    """Add each other job in its standing slot, if there is room."""
    slot = musts.copy()
    for job in np.flatnonzero((musts == LEFT_OUT) & (standing != LEFT_OUT)).tolist():
        (hours, money), own = jobs.room(slot), standing[job]
        if jobs.possible[job, own] and jobs.hours[job] <= hours[own] and jobs.price[job] <= money:
            slot[job] = own
    return slot


def _settled(jobs: Jobs, slot: Ints) -> Ints:
    """Move one job at a time to its cheapest slot with room, until none gains. The most worth an hour goes first."""
    slot, slots = slot.copy(), jobs.cost.shape[1]
    worth = (jobs.left_out - jobs.cost.min(axis=1, initial=1e300)) / np.maximum(jobs.hours, 1e-9).clip(1e-3)
    stops = np.zeros((len(jobs.stop_cost), slots + 1), dtype=np.int64)
    np.add.at(stops, (jobs.machine, slot), 1)
    moved = True
    while moved:
        moved = False
        for job in np.argsort(-worth, kind="stable").tolist():
            before, slot[job], machine = slot[job], LEFT_OUT, jobs.machine[job]
            stops[machine, before] -= 1
            hours, money = jobs.room(slot)
            fits = (jobs.hours[job] <= hours) & (jobs.price[job] <= money)
            cost = np.where(fits, jobs.cost[job] + jobs.stop_cost[machine] * (stops[machine, :-1] == 0), np.inf)
            cost = np.append(cost, jobs.left_out[job])
            best = int(cost.argmin())
            gains = cost[best] < cost[before] - 1e-12 * abs(cost[best])
            slot[job] = (best if best < slots else LEFT_OUT) if gains else before
            stops[machine, slot[job]] += 1
            moved |= bool(gains)
    return slot


class _Program(NamedTuple):
    """The variables are the allowed choices, then whether each job is left out, then the shared stops."""

    cost: Floats
    upper: Floats
    once: sparse.csr_array
    limits: sparse.csr_array
    sizes: Floats


def _program(jobs: Jobs, allowed: Bools, left_out: Floats) -> _Program:
    (job, slot), (rows, slots) = np.nonzero(allowed), allowed.shape
    machine = jobs.machine[job]
    shared = jobs.shares_stops[job]
    stops, stop = np.unique((machine * slots + slot)[shared], return_inverse=True)
    own = jobs.cost[job, slot] + jobs.stop_cost[machine] * ~shared
    cost = np.concatenate((own, np.where(np.isinf(left_out), 0, left_out), jobs.stop_cost[stops // slots]))
    upper = np.concatenate((np.ones(len(job)), np.isfinite(left_out), np.ones(len(stops))))
    first = len(job) + rows
    once = sparse.csr_array((np.ones(first), (np.append(job, np.arange(rows)), np.arange(first))), (rows, len(cost)))

    use, covers, size = jobs.uses
    limit, choice = sparse.csc_array(covers)[:, slot].nonzero()
    link, ones = len(size) + np.arange(len(stop)), np.ones(len(stop))
    places = np.concatenate((limit, link, link)), np.concatenate((choice, np.flatnonzero(shared), first + stop))
    values = np.concatenate((use[limit, job[choice]], ones, -ones))
    limits = sparse.csr_array((values, places), (len(size) + len(stop), len(cost)))
    limits.eliminate_zeros()
    return _Program(cost, upper, once, limits, np.append(size, 0 * ones))


def _solve(
    jobs: Jobs, allowed: Bools, left_out: Floats, gap: float, nodes: int | None = None
) -> tuple[Ints | None, float]:
    """Solve over these choices by branch and bound. Give the slots, if any were found, and the solver's bound."""
    program = _program(jobs, allowed, left_out)
    result = optimize.milp(
        program.cost,
        integrality=np.ones(len(program.cost)),
        bounds=optimize.Bounds(0, program.upper),
        constraints=[(program.once, 1, 1), (program.limits, -np.inf, program.sizes)][: 1 + bool(len(program.sizes))],
        options={"mip_rel_gap": gap, "time_limit": _SECONDS, "node_limit": nodes},
    )
    if result.x is None:
        return None, 0.0
    job, slot = np.nonzero(allowed)
    taken, found = result.x[: len(job)] > 0.5, np.full(len(allowed), LEFT_OUT)
    found[job[taken]] = slot[taken]
    return found, float(result.mip_dual_bound)


def _cheapest(values: Floats, most: int) -> Bools:
    """Mark the least few finite values of each row."""
    marked = np.zeros(values.shape, dtype=np.bool_)
    np.put_along_axis(marked, np.argsort(values, axis=1)[:, :most], True, axis=1)
    return marked & np.isfinite(values)


class _Relaxed(NamedTuple):
    """The linear relaxation over some choices: its cost, and each choice's share and reduced cost."""

    cost: float
    share: Floats
    dearer: Floats
    gain: Floats
    """The most that each choice outside it could save, as a negative number."""


def _relax_over(jobs: Jobs, allowed: Bools, left_out: Floats) -> _Relaxed:
    program, (use, covers, size) = _program(jobs, allowed, left_out), jobs.uses
    bounds = np.column_stack((0 * program.upper, np.where(program.upper > 0, np.inf, 0)))
    result = optimize.linprog(program.cost, program.limits, program.sizes, program.once, np.ones(len(allowed)), bounds)
    share, tied = np.zeros((2, *allowed.shape))
    share[allowed] = result.x[: np.count_nonzero(allowed)]
    shares = jobs.shares_stops[:, None]
    tied[allowed & shares] = -result.ineqlin.marginals[len(size) :]
    dearer = np.where(jobs.possible, jobs.cost, np.inf) - (use.T * result.ineqlin.marginals[: len(size)]) @ covers
    dearer += jobs.stop_cost[jobs.machine, None] * ~shares - result.eqlin.marginals[:, None]
    # A new choice gains only what is left once its machine's stop in that slot is paid for.
    gain, wanted, paid = np.where(allowed, 0, np.minimum(dearer, 0)), *np.zeros((2, len(jobs.stop_cost), len(covers.T)))
    np.add.at(wanted, jobs.machine, -gain)
    np.add.at(paid, jobs.machine, tied)
    unpaid = np.maximum(jobs.stop_cost[:, None] - paid, 0)
    gain *= np.where(shares, np.maximum(1 - ratio(unpaid, wanted, 1), 0)[jobs.machine], 1)
    return _Relaxed(float(result.fun), share, dearer + unpaid[jobs.machine] * shares / 2, gain)


def _relax(jobs: Jobs, start: Ints) -> tuple[_Relaxed, float]:
    """Solve the linear relaxation by column generation, and give a lower bound for the whole problem."""
    cost = np.where(jobs.possible, jobs.cost, np.inf)
    allowed = _cheapest(cost, 1) | (np.arange(cost.shape[1]) == start[:, None])
    while True:
        relaxed = _relax_over(jobs, allowed, jobs.left_out)
        bound = relaxed.cost + float(relaxed.gain.min(axis=1).sum())
        more = _cheapest(np.where(relaxed.gain < -1e-9, relaxed.gain, np.inf), _NEW_CHOICES)
        if relaxed.cost - bound <= _GAP * abs(relaxed.cost) or not more.any():
            return relaxed, bound
        allowed |= more


def _dive(jobs: Jobs, relaxed: _Relaxed, musts: Ints) -> Ints:
    """Round the longest split jobs, and relax again so that the shorter ones fill the gaps, until none is split."""
    slot, fixed = musts.copy(), musts != LEFT_OUT
    for turn in count():
        shares = np.column_stack((relaxed.share, 1 - relaxed.share.sum(axis=1)))
        split = ~fixed & (shares.max(axis=1) < 1 - 1e-6)
        shortest = np.quantile(jobs.hours[split], _DIVE_QUANTILE) if split.any() else 0
        rows = np.flatnonzero(~fixed & (jobs.hours >= shortest))
        if turn < _GENTLE_TURNS and split.any():
            # At first only the surer half is rounded, and all other jobs may give way.
            rows = rows[split[rows]]
            rows = rows[shares[rows].max(axis=1) >= np.median(shares[rows].max(axis=1))]
        for job in rows[np.argsort(-shares[rows].max(axis=1), kind="stable")].tolist():
            hours, money = jobs.room(slot)
            fits = np.append((jobs.hours[job] <= hours) & (jobs.price[job] <= money), True)
            best = int((shares[job] * fits).argmax())
            # One that has lost its slots is tried again.
            fixed[job] = fits[best] and shares[job, best] >= min(_SURE_SHARE, shares[job].max())
            slot[job] = best if fixed[job] and best < len(hours) else LEFT_OUT
        if fixed.all():
            break
        hours, money = jobs.room(slot)
        fits = (jobs.hours[:, None] <= hours) & (jobs.price <= money)[:, None]
        likely = fits & ((relaxed.share > 1e-6) | _cheapest(np.where(fits, relaxed.dearer, np.inf), _NEW_CHOICES))
        allowed = np.where(fixed[:, None], np.arange(len(hours)) == slot[:, None], likely)
        relaxed = _relax_over(jobs, allowed, np.where(slot == LEFT_OUT, jobs.left_out, np.inf))
    return slot


def _polished(jobs: Jobs, slot: Ints, dearer: Floats, bound: float) -> Ints:
    """Solve a few slots at a time anew, around jobs that the relaxation would move (large neighbourhood search)."""
    random, cost, until = np.random.default_rng(0), jobs.total(slot), thread_time() + _SECONDS
    for _ in range(_MOST_POLISHES):
        if cost <= (1 + _POLISHED_GAP) * bound or thread_time() > until:
            break
        slots = _related_slots(jobs, slot, dearer, random)
        waiting = np.flatnonzero((slot == LEFT_OUT) & jobs.possible[:, slots].any(axis=1))
        inside = np.flatnonzero(np.isin(slot, slots))
        keenest = np.argsort(dearer[waiting][:, slots].min(axis=1) * random.random(len(waiting)))
        rows = np.append(inside, waiting[keenest[: 4 + len(inside) // 3]])
        tried = slot.copy()
        tried[rows] = LEFT_OUT
        part = jobs.part(rows, slots, tried)
        found = _solve(part, part.possible, part.left_out, _GAP, _POLISHED_NODES)[0] if part.possible.any() else None
        if found is not None:
            tried[rows] = np.append(slots, LEFT_OUT)[found]
            if _holds(jobs, tried) and (total := jobs.total(tried)) < cost:
                slot, cost = tried, total
    return slot


def _related_slots(jobs: Jobs, slot: Ints, dearer: Floats, random: np.random.Generator) -> Ints:
    """Start from a job that is far from its best, and follow the slots that the jobs in those chosen would go to."""
    placed = dearer[np.arange(len(slot)), slot] - np.minimum(dearer.min(axis=1), 0)
    own = np.where(slot == LEFT_OUT, jobs.left_out - jobs.cost.min(axis=1), placed)
    regret = np.sqrt(np.where(jobs.possible.any(axis=1), own, 0).clip(0)) + 1e-9
    job = random.choice(len(slot), p=regret / regret.sum())
    chosen = np.arange(dearer.shape[1]) == slot[job]
    while not chosen.all():
        order = np.argsort(np.where(chosen, np.inf, dearer[job]), kind="stable")
        order = order[~chosen[order]]
        chosen[order[min(random.geometric(0.6), len(order)) - 1]] = True
        inside = np.flatnonzero(np.append(chosen, False)[slot])
        if chosen.sum() > 1 and len(inside) * chosen.sum() >= _POLISHED_CHOICES:
            break
        job = random.choice(np.append(inside, job))
    return np.flatnonzero(chosen)
