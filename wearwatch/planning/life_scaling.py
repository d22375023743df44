"""A part's life analysis on another scale of time, as for an asset whose meter counts km or cycles."""

import math
from typing import Any, TypeVar

import msgspec
from msgspec.structs import replace

from wearwatch.planning.life_results import Distribution, PartLife

S = TypeVar("S", bound=msgspec.Struct)


def scale_hours(result: S, factor: float) -> S:
    """Multiply each field that is named for hours, here and in all that the result holds."""

    def scaled(value: Any, is_hours: bool) -> Any:
        if isinstance(value, msgspec.Struct):
            return scale_hours(value, factor)
        if isinstance(value, list | tuple):
            return type(value)(scaled(item, is_hours) for item in value)
        return value * factor if is_hours and value is not None else value

    fields = msgspec.structs.asdict(result)
    return replace(result, **{name: scaled(value, name.endswith("hours")) for name, value in fields.items()})


def scale_life(life: PartLife, factor: float) -> PartLife:
    """Multiply every age by the factor, and divide every cost an hour by it. Repair times stay as they are."""
    life, curve = scale_hours(life, factor), life.cost_curve
    timings = [
        replace(one, rate=one.rate / factor, run_to_failure_rate=one.run_to_failure_rate / factor)
        if one.by != "downtime"
        else one
        for one in life.timings
    ]
    if curve and life.cost_curve:
        life = replace(life, cost_curve=replace(life.cost_curve, values=[rate / factor for rate in curve.values]))
    return replace(life, timings=timings, distributions=[_scaled(one, factor) for one in life.distributions])


def _scaled(fit: Distribution, factor: float) -> Distribution:
    parameters = {
        name: value + math.log(factor) if name == "mu" else value if name in ("shape", "sigma") else value * factor
        for name, value in fit.parameters.items()
    }
    return replace(fit, parameters=parameters)
