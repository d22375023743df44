"""Batched fits of a simulated plant, beside the fastest library that fits the same model one component at a time."""

import argparse
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import NamedTuple

import numpy as np

from benchmarks.figures import Figure, show
from wearwatch.engine.life.weibull import fit_weibull
from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.engine.nhpp.maximum_likelihood import fit_log_linear, fit_power_law
from wearwatch.support.arrays import Floats

EVENTS = 50
TOLERANCE = 1e-5
_FAILED = np.arange(EVENTS) % 5 > 0
_ROUNDS = 15
_LOOP_SECONDS = 0.3

Peer = Callable[[Floats], tuple[float, float]]


class Contest(NamedTuple):
    """One model. Every contestant gives the same two figures for a component."""

    model: str
    target: int
    data: Floats
    batched: Callable[[Floats], Callable[[], tuple[Floats, Floats]]]
    """Lays the data out, and returns the work to be timed."""
    peers: dict[str, Peer]


def _records(ages: Floats) -> Callable[[], FailureHistories]:
    """Records that end at their last failure, which is all that one of the peers can fit. Each call's are fresh."""
    index, flat, ones = np.arange(len(ages) + 1), ages.ravel(), np.ones(ages.size)
    offsets, since, opens, closes = index * EVENTS, flat.copy(), np.zeros(len(ages)), ages[:, -1].copy()
    return lambda: FailureHistories(offsets, since, flat, ones, index, opens, closes)


def _weibull(lives: Floats) -> Callable[[], tuple[Floats, Floats]]:
    offsets, failed = np.arange(len(lives) + 1) * EVENTS, np.tile(_FAILED, len(lives))

    def work() -> tuple[Floats, Floats]:
        fits = fit_weibull(offsets, lives.ravel(), failed)
        return fits.shape, fits.scale

    return work


def _power_law(ages: Floats) -> Callable[[], tuple[Floats, Floats]]:
    records = _records(ages)

    def work() -> tuple[Floats, Floats]:
        curves = fit_power_law(records()).curves
        return curves.growth + 1, curves.level

    return work


def _log_linear(ages: Floats) -> Callable[[], tuple[Floats, Floats]]:
    records = _records(ages)

    def work() -> tuple[Floats, Floats]:
        curves = fit_log_linear(records()).curves
        return curves.growth, curves.level

    return work


def _as_truncated_lives(ages: Floats) -> dict[str, Floats]:
    """How relife fits a process, with ages scaled to about 1 for the sake of its optimiser."""
    return {"time": ages / ages[-1], "entry": np.append(0.0, ages[:-1]) / ages[-1]}


def _weibull_peers() -> dict[str, Peer]:
    surpyval, relife, reliability, lifelines = map(
        import_module, ("surpyval", "relife.lifetime_models", "reliability.Fitters", "lifelines")
    )

    def by_surpyval(lives: Floats) -> tuple[float, float]:
        scale, shape = surpyval.Weibull.fit(lives, (~_FAILED).astype(int)).params
        return shape, scale

    def by_relife(lives: Floats) -> tuple[float, float]:
        shape, rate = relife.Weibull().fit(lives, event=_FAILED).get_params()
        return shape, 1 / rate

    def by_reliability(lives: Floats) -> tuple[float, float]:
        fit = reliability.Fit_Weibull_2P(
            lives[_FAILED], lives[~_FAILED], show_probability_plot=False, print_results=False
        )
        return fit.beta, fit.alpha

    def by_lifelines(lives: Floats) -> tuple[float, float]:
        fit = lifelines.WeibullFitter().fit(lives, _FAILED)
        return fit.rho_, fit.lambda_

    return {"surpyval": by_surpyval, "relife": by_relife, "reliability": by_reliability, "lifelines": by_lifelines}


def _power_law_peers() -> dict[str, Peer]:
    """Each gives β and the rate at the record's end. lifelines has no such model."""
    surpyval, relife, reliability = map(
        import_module, ("surpyval.recurrent", "relife.lifetime_models", "reliability.Repairable_systems")
    )

    def by_surpyval(ages: Floats) -> tuple[float, float]:
        fit = surpyval.CrowAMSAA.fit(ages)
        return fit.params[1], float(fit.iif(ages[-1]))

    def by_relife(ages: Floats) -> tuple[float, float]:
        fit = relife.Weibull().fit(**_as_truncated_lives(ages))
        return fit.get_params()[0], float(fit.hf(1.0)) / ages[-1]

    def by_reliability(ages: Floats) -> tuple[float, float]:
        fit = reliability.reliability_growth(ages, model="Crow-AMSAA", show_plot=False, print_results=False)
        return fit.Beta, fit.DFI_I

    return {"surpyval": by_surpyval, "relife": by_relife, "reliability": by_reliability}


def _log_linear_peers() -> dict[str, Peer]:
    """Each gives β times the record's length, and the rate at its end."""
    surpyval, relife = map(import_module, ("surpyval.recurrent", "relife.lifetime_models"))

    def by_surpyval(ages: Floats) -> tuple[float, float]:
        alpha, beta = surpyval.CoxLewis.fit(ages).params
        return beta * ages[-1], np.exp(alpha + beta * ages[-1])

    def by_relife(ages: Floats, **optimiser: object) -> tuple[float, float]:
        likelihood = relife.Gompertz().init_likelihood(**_as_truncated_lives(ages))
        likelihood.config.scipy_minimize_options.update(optimiser)
        shape, rate = likelihood.optimize().optimal_params
        return rate, shape * rate * np.exp(rate) / ages[-1]

    # With their default settings, both libraries stop short of the maximum by more than the tolerance.
    converged = partial(by_relife, method="Nelder-Mead", tol=1e-9)
    return {"surpyval": by_surpyval, "relife": by_relife, "relife at tol 1e-9": converged}


def _contests(components: int) -> list[Contest]:
    """Wearing components; a fifth of the lives are suspensions."""
    random = np.random.default_rng(7)
    size, scale = (components, EVENTS), random.uniform(100, 1000, (components, 1))
    lives = scale * random.weibull(random.uniform(0.8, 4, (components, 1)), size)
    ages = scale * random.exponential(size=size).cumsum(axis=1) ** (1 / random.uniform(1.5, 3, (components, 1)))
    return [
        Contest("Weibull", 300, lives, _weibull, _weibull_peers()),
        Contest("Power law", 100, ages, _power_law, _power_law_peers()),
        Contest("Log-linear", 300, ages, _log_linear, _log_linear_peers()),
    ]


def _loop(peer: Peer, data: Floats) -> tuple[float, Floats]:
    """The processor seconds of one fit, from the best of three loops over a sample, and the sample's results."""
    peer(data[0])
    began = time.process_time()
    peer(data[0])
    sample = data[: max(20, int(_LOOP_SECONDS / (time.process_time() - began)))]
    loops = []
    for _ in range(3):
        began = time.process_time()
        results = [peer(row) for row in sample]
        loops.append(time.process_time() - began)
    return min(loops) / len(sample), np.array(results)


def judge(contest: Contest) -> list[Figure]:
    """Time the batch against its peers, and compare their results."""
    work, rounds = contest.batched(contest.data), []
    for _ in range(_ROUNDS):
        began = time.process_time()
        ours = work()
        rounds.append(time.process_time() - began)
    seconds, components = min(rounds), len(contest.data)
    loops = {name: _loop(peer, contest.data) for name, peer in contest.peers.items()}
    ranked = sorted(loops, key=lambda name: loops[name][0])
    ratio = loops[ranked[0]][0] * components / seconds
    gaps = {
        name: float(np.abs(np.column_stack(ours)[: len(theirs)] / theirs - 1).max())
        for name, (_, theirs) in loops.items()
    }
    return [
        Figure(
            f"{contest.model}: {components:,} fits of {EVENTS} events in {seconds * 1e3:.2f} ms",
            ", ".join(f"{name} {loops[name][0] * 1e3:.3g} ms" for name in ranked) + " a fit",
            f"{ratio:,.0f} times {ranked[0]}",
            f"{contest.target} times",
            ratio >= contest.target,
        ),
        Figure(
            f"{contest.model}: largest relative difference",
            ", ".join(f"{name} {gaps[name]:.0e}" for name in ranked),
            f"{min(gaps.values()):.0e} from {min(gaps, key=gaps.__getitem__)}",
            f"{TOLERANCE:.0e}",
            min(gaps.values()) <= TOLERANCE,
        ),
    ]


def fastest_peers(components: int) -> dict[str, tuple[str, float]]:
    """Find each model's fastest library, with the processor seconds of one fit."""
    fastest = {}
    with warnings.catch_warnings(action="ignore"):
        for contest in _contests(components):
            seconds = {name: _loop(peer, contest.data)[0] for name, peer in contest.peers.items()}
            fastest[contest.model] = min(seconds.items(), key=lambda timed: timed[1])
    return fastest


def measure(components: int = 10_000) -> list[Figure]:
    """For each model, the speed against the fastest peer and the agreement with the most exact one."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return [figure for contest in _contests(components) for figure in judge(contest)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--components", type=int, default=10_000)
    sys.exit(show(measure(parser.parse_args().components)))
