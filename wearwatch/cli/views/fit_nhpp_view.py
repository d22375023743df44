"""The result of `fit nhpp`."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from wearwatch.cli.output import print_table, say, warn
from wearwatch.cli.views.fit_tables import figure, p_value
from wearwatch.engine.life.order_tests import SIGNIFICANCE
from wearwatch.estimators import CumulativeFunction, NhppFit, RateModel, Renewal
from wearwatch.support.words import show_count

_FORMULAS = {
    "constant": "{rate}",
    "power-law": "λβT^(β-1), λ {lambda}, β {beta}",
    "linear": "a + bT, a {intercept}, b {slope}",
    "log-linear": "exp(α + βT), α {alpha}, β {beta}",
}
_COLUMNS = {
    "loglik": "log L",
    "aic": "AIC",
    "r_squared": "R²",
    "mtbf": "MTBF at end",
    "crossing": "Crossing",
    "cheapest_interval": "Cheapest interval",
    "cost_rate": "Cost rate",
}
_MOST_STEPS = 8
_TESTS = {"laplace": "Laplace", "mil_hdbk_189": "MIL-HDBK-189", "lewis_robinson": "Lewis–Robinson"}


def summary(fit: NhppFit, mtbf_threshold: float | None, costs: tuple[float, float] | None) -> dict[str, Any]:
    """Build the fit's JSON, with what the threshold and the costs mean under each model."""
    for note in fit.notes:
        warn(note)
    return {
        "method": fit.method,
        "systems": fit.systems,
        "failures": fit.failures,
        "end": fit.end,
        "best": fit.best.name if fit.best else None,
        "reason": fit.reason,
        "trend": asdict(fit.trend),
        "models": {name: _model(fit, model, mtbf_threshold, costs) for name, model in fit.models.items()},
        "notes": fit.notes,
        "confidence": fit.confidence,
        "intervals": {
            name: intervals | {"mtbf": model.mtbf_interval(fit.end)}
            for name, model in fit.models.items()
            if (intervals := model.intervals)
        },
        "mcf": fit.mcf,
        "cost_mcf": fit.cost_mcf,
        **({"renewal": fit.renewal} if fit.renewal else {}),
    }


def _model(
    fit: NhppFit, model: RateModel, mtbf_threshold: float | None, costs: tuple[float, float] | None
) -> dict[str, Any]:
    fitted = model.reason is None
    rate = float(model.rate(fit.end)) if fitted else 0.0
    scores = {"loglik": model.loglik, "aic": model.aic} if fit.method == "mle" else {"r_squared": model.r_squared}
    figures = model.parameters | scores | {"mtbf": 1 / rate if rate > 0 else None}
    if mtbf_threshold:
        figures["crossing"] = model.crossing(mtbf_threshold) if fitted else None
    if costs:
        interval = model.cheapest_interval(*costs) if fitted else None
        figures["cheapest_interval"] = interval
        figures["cost_rate"] = float(model.cost_rate(interval, *costs)) if interval else None
    return {**figures, "reason": model.reason}


def show(result: dict[str, Any]) -> None:
    """Print a `summary` for people."""
    models, trend = result["models"], result["trend"]
    watched = f"{show_count(result['failures'], 'failure')} of {show_count(result['systems'], 'system')}"
    say(f"{watched}, up to age {figure(result['end'])}.")
    if result["best"] is None:
        say(f"No estimate, because {result['reason']}.")
        return
    for sentence in _verdict(result):
        say(sentence)
    say()
    columns = {key: title for key, title in _COLUMNS.items() if key in models["constant"]}
    rows = (
        [name, _formula(name, model), *(figure(model[key]) for key in columns)]
        for name, model in models.items()
        if not model["reason"]
    )
    print_table(["Model", "Failure rate", *columns.values()], rows, right=list(columns.values()))
    for name, model in models.items():
        if model["reason"]:
            say(f"No {name} estimate, because {model['reason']}.")
    _show_intervals(models, result["intervals"], result["confidence"])
    tests = [[title, figure(trend[key]), p_value(trend[f"{key}_p"])] for key, title in _TESTS.items()]
    if tests := [row for row in tests if row[1] != figure(None)]:
        say()
        print_table(["Trend test", "Statistic", "p"], tests, right=["Statistic", "p"])
    if "renewal" in result:
        _show_renewal(result["renewal"], result["confidence"])
    for what, function in (("failures", result["mcf"]), ("cost", result["cost_mcf"])):
        if function and function.age and (result["systems"] > 1 or what == "cost"):
            _show_cumulative(what, function, result["confidence"])


def _between(low: float | None, high: float | None) -> str:
    if low is None or high is None:
        return f"{figure(low)} or more" if low is not None else "-" if high is None else f"up to {figure(high)}"
    return f"{figure(low)} to {figure(high)}"


def _show_intervals(models: dict[str, Any], intervals: dict[str, Any], confidence: float) -> None:
    rows = [
        [name, _COLUMNS.get(key, key), figure(model[key]), _between(*bounds)]
        for name, model in models.items()
        for key, bounds in intervals.get(name, {}).items()
    ]
    if rows:
        say()
        print_table(["Model", "Figure", "Estimate", f"{100 * confidence:g}% interval"], rows, right=["Estimate"])


def _show_renewal(fit: Renewal, confidence: float) -> None:
    say()
    if fit.q is None or fit.q_interval is None:
        say(f"No {fit.model} estimate, because {fit.reason}.")
        return
    low, high = fit.q_interval
    say(f"By {fit.model}: q {figure(fit.q)}, β {figure(fit.beta)}, η {figure(fit.eta)}, log L {figure(fit.loglik)}.")
    age = "the age since the one before" if fit.model == "kijima-1" else "the age"
    interval = f"{100 * confidence:g}% interval {1 - high:.0%} to {1 - low:.0%}"
    say(f"The {fit.restored_by} take away {1 - fit.q:.0%} of {age} ({interval}).")


def _show_cumulative(what: str, function: CumulativeFunction, confidence: float) -> None:
    """Print a few evenly spread steps; the JSON has all."""
    last = len(function.age) - 1
    rows = (
        [
            figure(function.age[n]),
            f"{function.systems[n]:,}",
            figure(function.mean[n]),
            _between(function.low[n], function.high[n]),
        ]
        for n in sorted({round(last * step / _MOST_STEPS) for step in range(1, _MOST_STEPS + 1)})
    )
    header = ["Age", "Watched", f"Mean cumulative {what}", f"{100 * confidence:g}% band"]
    say()
    print_table(header, rows, right=header[:3])


def _formula(name: str, model: dict[str, Any]) -> str:
    return _FORMULAS[name].format_map({key: figure(value) for key, value in model.items() if key != "reason"})


def _verdict(result: dict[str, Any]) -> Iterator[str]:
    best, trend = result["models"][result["best"]], result["trend"]
    if trend["laplace_p"] is not None:
        direction = "Failures are speeding up" if trend["laplace"] > 0 else "Failures are slowing down"
        finding = direction if trend["laplace_p"] < SIGNIFICANCE else "There is no significant trend"
        yield f"{finding} (Laplace p {p_value(trend['laplace_p'])})."
    merit = "lowest AIC" if result["method"] == "mle" else "highest R²"
    ending = f"the MTBF is {figure(best['mtbf'])}" if best["mtbf"] else "the rate has fallen to 0"
    yield f"The {result['best']} model fits best ({merit}). By it, {ending} at the end."
    if "crossing" in best:
        yield {
            None: "The MTBF is not falling to the threshold.",
            0: "The MTBF has never been above the threshold.",
        }.get(best["crossing"], f"The MTBF meets the threshold at age {figure(best['crossing'])}.")
    if best.get("cheapest_interval"):
        interval, cost = figure(best["cheapest_interval"]), figure(best["cost_rate"])
        yield f"An overhaul every {interval} is cheapest, at {cost} a unit of time."
    elif "cheapest_interval" in best:
        yield "No overhaul pays, because the rate doesn't rise."
