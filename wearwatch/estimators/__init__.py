"""The estimators for notebooks and scripts. They take DataFrames, dicts of columns or arrays, in any one time unit.

Input that can't be right raises `InputError`, a `ValueError` that names the row. Sound input that has no estimate
raises nothing: the figure is None and a `reason` says why.
"""

from wearwatch.engine.life.cox import CoxFit, Effect
from wearwatch.engine.life.distributions import DistributionFit
from wearwatch.engine.life.sample_analysis import Weibull
from wearwatch.errors import InputError
from wearwatch.estimators.conditions import Conditions, fit_cox
from wearwatch.estimators.fleet import nhpp_table, weibull_table
from wearwatch.estimators.fleet_figures import CumulativeFunction, Renewal
from wearwatch.estimators.life_modes import Mode
from wearwatch.estimators.lives import LifeFit, fit_life
from wearwatch.estimators.order import OrderCheck
from wearwatch.estimators.repairable import NhppFit, RateModel, Trend, fit_nhpp
from wearwatch.estimators.replacing import Costs, Policy

__all__ = [
    "Conditions",
    "Costs",
    "CoxFit",
    "CumulativeFunction",
    "DistributionFit",
    "Effect",
    "InputError",
    "LifeFit",
    "Mode",
    "NhppFit",
    "OrderCheck",
    "Policy",
    "RateModel",
    "Renewal",
    "Trend",
    "Weibull",
    "fit_cox",
    "fit_life",
    "fit_nhpp",
    "nhpp_table",
    "weibull_table",
]
