"""The failure modes of a table of lives, and its replacement policies with those as competing risks."""

from dataclasses import dataclass

import numpy as np

from wearwatch.engine.life.mode_fits import OTHER_MODES, fit_modes
from wearwatch.engine.policy.competing_risks import CompetingRisks
from wearwatch.estimators.frame import Frame
from wearwatch.estimators.life_table import LifeTable


@dataclass(frozen=True)
class Mode:
    """The Weibull of one mode, with the others as suspensions. With under three failures its shape is taken as 1."""

    name: str | None
    failures: float
    shape: float
    scale: float


def read_modes(frame: Frame, lives: LifeTable) -> tuple[list[Mode], CompetingRisks | None]:
    """Fit each mode in the column `mode`. Return them, and their risks if one Weibull can't describe them all."""
    if not frame.find("mode"):
        return [], None
    names, codes = frame.labels("mode", may_be_empty=True)
    fits = fit_modes(np.array([0, len(lives.rows)]), lives.sample, codes[lives.rows])
    rows = zip(*(column.tolist() for column in (fits.mode, fits.failures, fits.shape, fits.scale)), strict=True)
    modes = [Mode("rare modes" if code == OTHER_MODES else names[code] or None, *figures) for code, *figures in rows]
    return modes, CompetingRisks(fits.shape[None], fits.scale[None]) if fits.differ[0] else None
