"""Many groups fitted in one batch. Each result is a dict of columns, ready for `pandas.DataFrame`."""

from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from wearwatch.engine.life.sample_analysis import LifeMethod, weibull_by
from wearwatch.engine.nhpp.maximum_likelihood import fit_nhpp
from wearwatch.engine.nhpp.rate_models import Model
from wearwatch.engine.nhpp.trend import trend_tests
from wearwatch.engine.reasons import Reason
from wearwatch.estimators.checks import one_of
from wearwatch.estimators.failure_table import read_failures
from wearwatch.estimators.frame import Data, Frame
from wearwatch.estimators.life_table import read_lives
from wearwatch.support.arrays import Ints, offsets_of, segment_sum


def weibull_table(data: Data, by: str, *, method: LifeMethod = "mle") -> dict[str, NDArray[Any]]:
    """Fit a Weibull to the lives `time,event` of each name in the column `by`.

    The columns are `by`, failures, suspensions, shape, scale, b10, mean_life and reason. Figures are NaN where the
    reason says why there is no estimate.
    """
    one_of("method", method, get_args(LifeMethod))
    frame = Frame.of(data)
    lives, (names, codes) = read_lives(frame), frame.labels(by)
    group = codes[lives.rows]
    order, offsets = np.argsort(group, kind="stable"), offsets_of(np.bincount(group, minlength=len(names)))
    sample = lives.sample.take(order)
    if method != "mle":
        lives.need_ranks()
    fits = sample.fit(offsets) if method == "mle" else weibull_by(method, offsets, sample.time, sample.failed)
    return {
        by: np.array(names, dtype=object),
        "failures": segment_sum(sample.failed, offsets).astype(np.int64),
        "suspensions": segment_sum(~sample.failed, offsets).astype(np.int64),
        "shape": fits.shape,
        "scale": fits.scale,
        "b10": fits.quantile(0.1),
        "mean_life": fits.mean_life,
        "reason": _texts(fits.reason),
    }


def nhpp_table(data: Data, by: str) -> dict[str, NDArray[Any]]:
    """Fit the four failure rates by maximum likelihood to each name in the column `by` of a table for `fit_nhpp`.

    The columns are `by`, failures, end, best (the model of lowest AIC), rate (its W at the end), power_law_beta,
    laplace, laplace_p and reason.
    """
    frame = Frame.of(data)
    names, codes = frame.labels(by)
    table = read_failures(frame, codes)
    histories = table.pooled()
    fits, trend = fit_nhpp(histories), trend_tests(table.systems, table.groups)
    return {
        by: np.array(names, dtype=object),
        "failures": histories.failures.astype(np.int64),
        "end": histories.end,
        "best": np.array(fits.best.names, dtype=object),
        "rate": fits.best.rate(histories.end),
        "power_law_beta": fits.models[Model.POWER_LAW].curves.growth + 1,
        "laplace": trend.laplace,
        "laplace_p": trend.laplace_p,
        "reason": _texts(fits.reason),
    }


def _texts(reasons: Ints) -> NDArray[Any]:
    texts = {reason.value: reason.text for reason in Reason}
    return np.array([texts[code] for code in reasons.tolist()], dtype=object)
