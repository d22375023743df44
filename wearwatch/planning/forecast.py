"""Failures, downtime and cost over a horizon, with and without the scheduled work."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from msgspec.structs import asdict

from wearwatch.assess.outlook import Outlook
from wearwatch.engine.policy.loss_ranges import amount_range, count_range
from wearwatch.history.costs import price, price_parts
from wearwatch.history.logged_means import LoggedMeans
from wearwatch.history.plant_history import History
from wearwatch.model.events import Kind, name_key
from wearwatch.planning.coming_failures import Coming
from wearwatch.planning.forecast_results import (
    AreaOutcome,
    AssetOutcome,
    Forecast,
    Losses,
    Outcome,
    Range,
    TypeOutcome,
)
from wearwatch.planning.plan_results import Plan
from wearwatch.planning.schedule_results import Job
from wearwatch.support.arrays import Floats, Ints, first_known, ratio, sum_by
from wearwatch.support.times import HOUR, YEAR_HOURS, show_hours, utc_time
from wearwatch.support.words import known, show_count

_LEAST_SHARE = 0.5
_MOST_PRICED = 50_000


class _PerFailure(NamedTuple):
    """What one failure of each part loses; NaN is unknown. The variances are relative."""

    mean: Floats
    scatter: float
    """Of one failure about its part's mean."""
    doubt: float
    """Of the means themselves, which the log gives."""


def make_forecast(history: History, outlook: Outlook, plan: Plan, jobs: Sequence[Job], seconds: float) -> Forecast:
    """Forecast the coming `seconds` for the plant, and for each area, type and asset in service."""
    plain = Coming.of(history, outlook.failures(seconds), seconds)
    worked, work_cost = _with_work(history, outlook, plain, plan, jobs, seconds)
    losses, size = _per_failure(history), len(history.assets)
    in_service = np.flatnonzero(np.isnan(history.retired_at))
    unpriced = np.isnan(work_cost)

    def outcomes(assets: Ints, group: Ints, *, whole: bool = False) -> list[dict[str, Any]]:
        spent = sum_by(group, np.nan_to_num(work_cost[assets]))
        spent[(spent == 0) & (sum_by(group, unpriced[assets]) > 0)] = np.nan
        both = (_add_up(history, coming, plain, losses, assets, group, whole=whole) for coming in (plain, worked))
        return [
            asdict(one) | {"with_work": other, "work_cost": known(cost)}
            for one, other, cost in zip(*both, spent, strict=True)
        ]

    def by(labels: Sequence[str | None]) -> list[tuple[str | None, dict[str, Any]]]:
        own = [labels[asset] for asset in in_service.tolist()]
        _, first, group = np.unique([name_key(label or "") for label in own], return_index=True, return_inverse=True)
        rows = zip((own[n] for n in first.tolist()), outcomes(in_service, group), strict=True)
        return sorted(
            rows, key=lambda row: [-row[1][name].mean if row[1][name] else 0 for name in ("cost", "failures")]
        )

    settings = [history.assets.settings[asset] for asset in range(size)]
    nothing = Losses(failures=None, downtime_hours=None, cost=None)
    whole = outcomes(np.arange(size), np.zeros(size, dtype=np.int64), whole=True)
    total = Outcome(**whole[0]) if whole else Outcome(**asdict(nothing), with_work=nothing)
    return Forecast(
        as_of=utc_time(history.as_of),
        horizon_hours=seconds / HOUR,
        total=total,
        unlisted_failures=plain.unlisted,
        areas=[AreaOutcome(area=name, **row) for name, row in by([one.area for one in settings])],
        types=[TypeOutcome(type=name, **row) for name, row in by([one.type for one in settings])],
        assets=[AssetOutcome(asset=name or "", **row) for name, row in by(history.assets.names)],
        notes=_notes(history, total, seconds, int(unpriced.sum())),
    )


def _with_work(
    history: History, outlook: Outlook, plain: Coming, plan: Plan, jobs: Sequence[Job], seconds: float
) -> tuple[Coming, Floats]:
    """Give the failures if the jobs are done, and each asset's price of the work, NaN where none of it has one.

    From its job on, a part is replaced by its policy, and fails at that policy's long-run rate.
    """
    parts, size = history.parts, len(history.assets)
    rows = {(row.asset, row.component): row for row in plan.parts}
    overhaul_in, spent, unpriced = np.full(size, np.nan), np.zeros(size), np.zeros(size, dtype=np.bool_)
    replaced_for, policy_rate = np.zeros(len(parts)), np.full(len(parts), np.nan)
    for job in jobs:
        asset, wait = history.assets.find(job.asset), max(job.at.timestamp() - history.as_of, 0)
        if asset is None or wait >= seconds:
            continue
        times = 1.0
        if job.action == "overhaul":
            overhaul_in[asset] = wait
        elif row := rows.get((job.asset, job.component)):
            part = parts.names.index(job.component, parts.offsets[asset])
            replaced_for[part], swaps = seconds - wait, row.swaps_per_year or 0
            years = replaced_for[part] / HOUR / YEAR_HOURS
            # The next one is a whole interval away, so on average half a replacement less falls into the time left.
            times += max(swaps * years - 0.5, 0)
            if row.yearly_cost is not None and row.failure_cost:
                policy_rate[part] = max(row.yearly_cost - swaps * job.cost, 0) / row.failure_cost / HOUR / YEAR_HOURS
        spent[asset] += times * job.cost
        unpriced[asset] |= job.price is None
    coming = plain
    if not np.isnan(overhaul_in).all():
        coming = Coming.of(history, outlook.failures(seconds, overhaul_in[parts.asset]), seconds)
    after = coming.parts - np.nan_to_num(np.maximum(coming.parts / seconds - policy_rate, 0)) * replaced_for
    kept = ratio(sum_by(parts.asset, after), sum_by(parts.asset, coming.parts), 1)
    worked = coming._replace(parts=after, mean=coming.mean * kept, variance=coming.variance * kept)
    return worked, np.where(unpriced & (spent == 0), np.nan, spent)


def _per_failure(history: History) -> tuple[_PerFailure, _PerFailure]:
    """Give the downtime and the cost of a failure. Their scatter is that of the latest failures, each priced alone."""
    events, usual, means = history.events, price_parts(history), LoggedMeans(history)
    rows = np.flatnonzero((events.kind == Kind.FAILURE) & (events.count == 1))
    rows = rows[np.argsort(events.time[rows])[-_MOST_PRICED:]]
    part, every = history.part[rows], np.arange(len(history.parts))

    def logged(kind: Kind, field: str) -> Floats:
        mean = means.at(field, every, np.full(len(every), history.as_of), kind)[part]
        return first_known(getattr(events, field)[rows], mean) if kind == Kind.FAILURE else mean

    each = price(lambda key: history.parts.settings.column(key, part), logged)

    def of(mean: Floats, own: Floats) -> _PerFailure:
        # One that is exactly its part's mean was not logged, and says nothing of the scatter.
        seen = np.abs(own - mean[part]) > 1e-5 * mean[part]
        scattered = seen | (sum_by(part, seen, len(mean))[part] == 0) & ~np.isnan(own)
        square = float((mean[part][scattered] ** 2).sum())
        scatter = float(((own - mean[part])[seen] ** 2).sum()) / square if square else 0.0
        return _PerFailure(mean, scatter, scatter / max(int(seen.sum()), 1))

    return of(usual.failure_hours, each.failure_hours), of(usual.failure, each.failure)


def _add_up(
    history: History,
    coming: Coming,
    plain: Coming,
    losses: Sequence[_PerFailure],
    assets: Ints,
    group: Ints,
    *,
    whole: bool,
) -> list[Losses]:
    """Add up these assets by group. A loss has the variance Var(N) m² + E(N) Var(m), and that of the shared factors.

    Whether it is known goes by the `plain` failures, so that work on the priced parts doesn't make it unknown.
    """

    def summed(values: Floats) -> Floats:
        return sum_by(group, np.nan_to_num(values[assets]))

    listed = summed(coming.mean)
    extra, extra_variance = (coming.unlisted, coming.unlisted_variance) if whole else (0.0, 0.0)
    count, variance = listed + extra, summed(coming.variance) + listed**2 * coming.shared + extra_variance
    estimated = summed(1.0 * ~np.isnan(coming.mean + np.where(np.isnan(history.retired_at), 0, np.nan))) > 0
    columns: list[list[Any]] = [_ranges(np.where(estimated, count, np.nan), count_range(count, variance))]
    for loss in losses:
        each, owner = np.nan_to_num(loss.mean), history.parts.asset
        total, squares = (sum_by(owner, coming.parts * each**power) for power in (1, 2))
        share, plain_share = (
            ratio(summed(sum_by(owner, one.parts * ~np.isnan(loss.mean))), summed(one.mean), 0)
            for one in (coming, plain)
        )
        bursts = np.maximum(coming.variance - coming.mean, 0) * ratio(total, coming.mean, 0) ** 2
        own, usual = summed(total), ratio(summed(total), listed, 0)
        squared = summed(squares) * (1 + ratio(extra, listed, 0))
        spread = summed(bursts) + squared * (1 + loss.scatter) + own**2 * (coming.shared + loss.doubt)
        spread += max(extra_variance - extra, 0) * usual**2
        mean = np.where(estimated & (plain_share >= _LEAST_SHARE), own + extra * usual, np.nan)
        columns += [_ranges(mean, amount_range(np.nan_to_num(mean), spread, count, variance)), share.round(6).tolist()]
    return [
        Losses(failures=failures, downtime_hours=hours, timed_share=timed, cost=cost, priced_share=priced)
        for failures, hours, timed, cost, priced in zip(*columns, strict=True)
    ]


def _ranges(mean: Floats, ends: Floats) -> list[Range | None]:
    return [Range(*row) if known(sum(row)) is not None else None for row in np.vstack((mean, ends)).T.tolist()]


def _notes(history: History, total: Outcome, seconds: float, unpriced_work: int) -> list[str]:
    if total.failures is None:
        return ["No asset in service has enough failures in the log for a forecast."]
    notes = []
    for name, figure, share, key in (
        ("cost", total.cost, total.priced_share or 0, "failure_cost"),
        ("downtime", total.downtime_hours, total.timed_share or 0, "failure_downtime"),
    ):
        if figure is None:
            which = f"{1 - share:.0%} of the failures" if share else "every failure"
            notes.append(f"The {name} is unknown for {which}, so it has no total: set {key}.")
        elif share < 0.995:
            notes.append(
                f"The {name} leaves out the {1 - share:.0%} of the failures for which it is unknown: set {key}."
            )
    if unpriced_work:
        notes.append(f"The work on {show_count(unpriced_work, 'asset')} has no price, and is in no sum.")
    if seconds > (logged := history.as_of - history.began):
        notes.append(
            f"The horizon is longer than the log's {show_hours(logged / HOUR)}, so the ranges may be too narrow."
        )
    return notes
