"""How long a part lasts, and when to replace it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import get_args

from numpy.typing import ArrayLike

from wearwatch.engine.life.cox import Effect
from wearwatch.engine.life.distributions import DistributionFit
from wearwatch.engine.life.order_tests import SIGNIFICANCE
from wearwatch.engine.life.sample_analysis import LifeMethod, Weibull, analyse_lives
from wearwatch.engine.policy.competing_risks import CompetingRisks
from wearwatch.errors import InputError
from wearwatch.estimators.checks import fraction, one_of, positive
from wearwatch.estimators.conditions import Conditions, read_factors, regress, under_conditions, wanted_conditions
from wearwatch.estimators.frame import Data, Frame
from wearwatch.estimators.life_modes import Mode, read_modes
from wearwatch.estimators.life_table import read_lives
from wearwatch.estimators.order import OrderCheck, check_order
from wearwatch.estimators.replacing import Costs, Policy, by_age, by_block, by_competing_risks, by_downtime, no_policy

_SPEEDING_UP = "the failures speed up, so the lives are no sample of one distribution"
_SLIGHT_SAVING = 0.05


@dataclass(frozen=True)
class LifeFit:
    """A life analysis. Whatever wasn't asked for is None."""

    method: LifeMethod
    confidence: float
    failures: int
    suspensions: int
    weibull: Weibull | None
    reason: str | None
    """Why there is no Weibull, or why the one given doesn't apply."""
    order: OrderCheck | None
    """None where the order of the rows can't be tested."""
    distributions: list[DistributionFit]
    """By maximum likelihood, lowest AIC first."""
    cox: dict[str, Effect] | None
    """The factors that matter."""
    dropped_factors: dict[str, str] | None
    conditions: Conditions | None
    """The Weibull that the policies use, where `at` or a maker's was given."""
    replacement: Policy | None
    block_replacement: Policy | None
    least_downtime: Policy | None
    notes: list[str]
    modes: list[Mode] = field(default_factory=list)
    """Where the column `mode` names several, and none was chosen."""


def fit_life(
    data: Data | Frame,
    event: ArrayLike | None = None,
    *,
    method: LifeMethod = "mle",
    confidence: float = 0.95,
    mode: str | None = None,
    ordered: bool = True,
    factors: Sequence[str] = (),
    at: Mapping[str, float | str] | None = None,
    maker: tuple[float, float] | None = None,
    costs: Costs | None = None,
) -> LifeFit:
    """Fit a Weibull and four other distributions to lives or repair times.

    `data` is a table `time,event`, in which event 0 is a suspension, or an array of times with its `event` flags.
    In their place `left,right` bound each failure's age. `entry` is the age from which a life was watched, and
    `count` or `weights` the number of lives that a row stands for.
    `method` is maximum likelihood, or rank regression on x or on y. Given a `mode`, failures with another in the
    column `mode` are suspensions. If `ordered`, the rows are in the order of service and are tested for trend.

    `factors` name columns for a Cox regression with backward selection, and `at` gives their values to plan for.
    `maker` is a shape and a scale to plan by in place of the fit; it holds where every factor is 0.
    Given `costs`, the replacement policies are worked out.
    """
    one_of("method", method, get_args(LifeMethod))
    fraction("confidence", confidence)
    if maker is not None and positive("The maker's shape and scale", maker).shape != (2,):
        raise InputError(f"maker must be a shape and a scale, not {maker!r}.")
    factors = [factors] if isinstance(factors, str) else list(factors)
    frame = Frame.of(data, event)
    lives, wanted = read_lives(frame, mode), wanted_conditions(frame, factors, at or {})
    sample = lives.sample
    if method != "mle":
        lives.need_ranks()
    analysis = analyse_lives(sample.informative(), method=method, confidence=confidence)
    order = check_order(frame, lives) if ordered else None
    columns = read_factors(frame, lives, factors)
    regression = regress(lives, columns, SIGNIFICANCE)
    modes, risks = read_modes(frame, lives) if mode is None else ([], None)
    adjust = maker or any(name in regression.effects for name in wanted)
    fit = LifeFit(
        method=method,
        confidence=confidence,
        failures=round(float(sample.weight @ sample.failed)),
        suspensions=round(float(sample.weight @ ~sample.failed)),
        weibull=analysis.weibull,
        reason=analysis.reason or (_SPEEDING_UP if order and order.speeding_up else None),
        order=order,
        distributions=analysis.distributions,
        cox=regression.effects if factors else None,
        dropped_factors=regression.dropped if factors else None,
        conditions=under_conditions(lives, columns, regression, wanted, maker) if adjust else None,
        replacement=None,
        block_replacement=None,
        least_downtime=None,
        notes=[],
        modes=modes,
    )
    fit = _with_policies(fit, costs, risks) if costs else fit
    unused = [f"{name} was dropped, so its value changes nothing." for name in wanted if name in regression.dropped]
    if risks and not fit.conditions:
        priced = ", so the policies price them as competing risks" if costs else ""
        unused.insert(0, f"The modes have different shapes, and one Weibull does not describe them all{priced}.")
    return replace(fit, notes=[*_notes(fit, float(sample.time.max(initial=0.0))), *unused])


def _with_policies(fit: LifeFit, costs: Costs, risks: CompetingRisks | None) -> LifeFit:
    life = fit.conditions or fit.weibull
    if fit.order and fit.order.speeding_up:
        return replace(fit, replacement=no_policy(_SPEEDING_UP))
    if life is None:
        return replace(fit, replacement=no_policy(fit.reason or ""))
    timed = costs.preventive_time > 0 and costs.failure_time > 0
    if risks and not fit.conditions:
        age, block, downtime = by_competing_risks(risks, costs)
        return replace(fit, replacement=age, block_replacement=block, least_downtime=downtime if timed else None)
    return replace(
        fit,
        replacement=by_age(life.shape, life.scale, costs),
        block_replacement=by_block(life.shape, life.scale, costs),
        least_downtime=by_downtime(life.shape, life.scale, costs) if timed else None,
    )


def _notes(fit: LifeFit, longest_life: float) -> Iterator[str]:
    """Say what a reader should know before acting on the figures."""
    order, weibull, policy = fit.order, fit.weibull, fit.replacement
    if order and order.speeding_up:
        yield "Fit a failure rate to the running total of these lives instead, unless the rows are merely sorted."
    if order and order.slowing_down:
        yield "Lives have been growing longer, so the fit understates the present part. Fit the recent lives alone."
    if order and order.correlated:
        yield "Each life depends on the one before, so the intervals and p-values can't be taken at their word."
    if weibull and weibull.anderson_darling_p is not None and weibull.anderson_darling_p < SIGNIFICANCE:
        yield "A Weibull fits these lives badly. They may mix several failure modes."
    if policy and policy.age is not None:
        if weibull and not (fit.conditions or fit.modes) and weibull.shape_interval and weibull.shape_interval[0] <= 1:
            yield "The shape's interval includes 1, so it isn't sure that the part wears out at all."
        if not fit.conditions and policy.age > longest_life:
            yield "The replacement age is beyond the longest life in the table, so it rests on the Weibull's tail."
        if (policy.saving or 0.0) < _SLIGHT_SAVING:
            yield f"Replacing early saves under {_SLIGHT_SAVING:.0%}, so running to failure is about as good."
