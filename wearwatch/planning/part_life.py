"""The life analysis of one part, from the log."""

from typing import Literal

import numpy as np
from msgspec.structs import replace

from wearwatch.config.planning import ReplaceBy
from wearwatch.engine.life.distributions import fit_distributions
from wearwatch.engine.life.rank_regression import plot_points, regress_ranks
from wearwatch.engine.life.sample import Sample
from wearwatch.engine.life.weibull_intervals import weibull_intervals
from wearwatch.engine.policy.replacement import mean_life
from wearwatch.engine.reasons import Reason
from wearwatch.history.life_samples import FEWEST_FAILURES
from wearwatch.history.part_weibulls import Verdict, part_weibulls
from wearwatch.model.events import Kind
from wearwatch.planning.life_results import Conditions, Curve, Distribution, Factor, LifeFit, ModeLife, PartLife, Timing
from wearwatch.planning.life_scaling import scale_life
from wearwatch.planning.life_study import Study
from wearwatch.planning.plan_reasons import life_sentence, timing_sentence
from wearwatch.support.arrays import Floats
from wearwatch.support.words import known

_CONFIDENCE = 0.95
_CURVE_POINTS = 120
_MOST_PLOT_POINTS = 500
_POLICIES: tuple[ReplaceBy, ...] = ("age", "block", "downtime")


def describe_life(study: Study, part: int, depth: Literal["brief", "charts", "full"] = "full") -> PartLife:
    """Return the analysis of one part of a study.

    A `brief` one has the life that the plan goes by. `charts` adds the timings and what is drawn, and `full` the
    intervals, the modes and the other distributions.
    """
    history, wear = study.history, study.wear
    sample, source = wear.samples.take(wear.samples.of_part[part]), wear.source(part)
    brief, full = depth == "brief", depth == "full"
    plotted = source in ("own", "type") and not brief
    fitted = plotted and full
    weibull = _likelihood_fit(sample, intervals=full) if plotted else _life_fit(wear.shape[part], wear.scale[part])
    if wear.verdict[part] == Verdict.TOO_FEW:
        thin = part_weibulls(history)
        weibull = _life_fit(thin.shape[part], thin.scale[part])
    ranks = regress_ranks(*sample.batch) if fitted and sample.rankable else None
    life = PartLife(
        asset=history.assets.names[history.parts.asset[part]],
        component=history.parts.names[part],
        source=source,
        failures=int(sample.failed.sum()),
        suspensions=int((~sample.failed).sum()),
        finding=Verdict(wear.verdict[part]).name.lower().replace("_", "-"),
        reason=" ".join(filter(None, (life_sentence(study, part), timing_sentence(study, part)))),
        trend_p=known(wear.trend_p[part]),
        serial_correlation_p=known(wear.correlation_p[part]),
        weibull=weibull,
        rank_regression=None if ranks is None else _life_fit(ranks.shape[0], ranks.scale[0]),
        distributions=_distributions(sample) if fitted else [],
        repair_times=_distributions(Sample.of(_repair_hours(study, part))) if full else [],
        modes=_modes(study, part, sample) if fitted else [],
        conditions=_conditions(study, part),
        timings=[] if brief else _timings(study, part),
        what_if=study.what_if([part]).get(part, []) if wear.regression(part) else [],
        missing=[key for key, parts in study.lacks.items() if parts[part] and wear.verdict[part] == Verdict.WEARS],
        probability_plot=_probability_plot(sample, weibull) if plotted and weibull else None,
        cost_curve=None if brief else _cost_curve(study, part),
    )
    asset = int(history.parts.asset[part])
    if meter := history.meter.get(asset):
        stretch = float(history.stretch[asset])
        life, interval = scale_life(life, 1 / stretch), known(study.timing.interval[part] / stretch)
        return replace(
            life, meter=meter.with_hours(scale=life.weibull.scale_hours if life.weibull else None, interval=interval)
        )
    return life


def _life_fit(shape: float, scale: float, *intervals: tuple[float, float]) -> LifeFit | None:
    if np.isnan(shape):
        return None
    b10 = scale * (-np.log(0.9)) ** (1 / shape)
    bounds = ((known(low), known(high)) for low, high in intervals)
    return LifeFit(float(shape), float(scale), float(b10), float(mean_life(shape, scale)), *bounds)


def _likelihood_fit(sample: Sample, *, intervals: bool = True) -> LifeFit | None:
    fit = sample.fit()
    if fit.reason[0] or not intervals:
        return _life_fit(fit.shape[0], fit.scale[0])
    bounds = weibull_intervals(sample, float(fit.shape[0]), float(fit.scale[0]), _CONFIDENCE)
    return _life_fit(fit.shape[0], fit.scale[0], bounds.shape, bounds.scale, bounds.b10)


def _distributions(sample: Sample) -> list[Distribution]:
    return [
        Distribution(fit.name, fit.parameters, *map(known, (fit.aic, fit.anderson_darling, fit.kolmogorov_smirnov)))
        for fit in (fit_distributions(sample) if sample.failed.sum() >= FEWEST_FAILURES else [])
    ]


def _repair_hours(study: Study, part: int) -> Floats:
    """List each repair's downtime. A tally stands for one repair of its mean length."""
    history, samples = study.history, study.wear.samples
    events, members = history.events, np.append(samples.part[samples.rows(samples.of_part[part])], part)
    timed = (events.kind == Kind.FAILURE) & (events.downtime_hours > 0) & (events.count > 0)
    rows = np.flatnonzero(timed & np.isin(history.part, members))
    return np.asarray(events.downtime_hours[rows] / events.count[rows])


def _modes(study: Study, part: int, sample: Sample) -> list[ModeLife]:
    samples, events = study.wear.samples, study.history.events
    mode = events.mode[samples.row[samples.rows(samples.of_part[part])]]
    codes, counts = np.unique(mode[sample.failed], return_counts=True)
    lives, texts = [], (*events.texts, None)
    for place in np.argsort(-counts, kind="stable") if len(codes) > 1 else ():
        own = sample.failed & (mode == codes[place])
        alone = sample.ended_by(own).informative()
        few = counts[place] < FEWEST_FAILURES
        reason = f"it needs at least {FEWEST_FAILURES} failures" if few else Reason(alone.fit().reason[0]).text
        lives.append(
            ModeLife(texts[codes[place]], int(counts[place]), None if reason else _likelihood_fit(alone), reason)
        )
    return lives


def _conditions(study: Study, part: int) -> Conditions | None:
    wear = study.wear
    found = wear.regressions.fitted.get(part)
    if found is None or wear.source(part) not in ("own", "type"):
        return None
    factors = {name: Factor(effect.coefficient, effect.se, effect.p) for name, effect in found.cox.effects.items()}
    present, mode = (
        wear.regressions.present[part],
        None if found.mode is None else wear.mode_name(study.history, found.mode),
    )
    shape, scale = (found.shape, found.scale_at(present)) if wear.regression(part) else (None, None)
    return Conditions(factors, found.dropped, present, shape, scale, mode)


def _timings(study: Study, part: int) -> list[Timing]:
    if study.wear.verdict[part] != Verdict.WEARS:
        return []
    terms = study.timing.terms.take(np.array([part]))
    return [
        Timing(by, known(best.age[0]), float(best.cost_rate[0]), float(best.run_to_failure_rate[0]))
        for by in _POLICIES
        if not np.isnan((best := terms.best_by(by)).cost_rate[0])
    ]


def _probability_plot(sample: Sample, fit: LifeFit) -> Curve:
    """Place the failures on Weibull paper. Where no life was seen from new, the fit stands in up to the first entry."""
    points = plot_points(*sample.batch, sample.entry)
    reached = np.exp(-((sample.entry.min() / fit.scale_hours) ** fit.shape))
    shown = np.unique(
        np.linspace(0, len(points.time) - 1, min(len(points.time), _MOST_PLOT_POINTS)).round().astype(int)
    )
    return Curve(points.time[shown].tolist(), (1 - reached + reached * points.fraction[shown]).tolist())


def _cost_curve(study: Study, part: int) -> Curve | None:
    terms = study.timing.terms.take(np.array([part]))
    if study.wear.verdict[part] != Verdict.WEARS or np.isnan(terms.replacement_cost + terms.failure_cost)[0]:
        return None
    best, scale = terms.best_by("age").age[0], terms.scale[0]
    reach = np.nanmax([1.5 * best, np.fmin(2 * scale, 6 * best), 1.05 * study.wear.samples.lives.age_hours[part]])
    ages = np.geomspace(np.fmin(best, scale) / 4, reach, _CURVE_POINTS)
    rates = terms._replace(by=np.array(["age"])).take(np.zeros(len(ages), dtype=np.int64)).cost_rate(ages)
    return Curve(ages.tolist(), rates.tolist())
