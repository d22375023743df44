"""Each finding as a sentence with its evidence, and the advice that follows from the findings."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from wearwatch.assess.figures import Figures
from wearwatch.assess.fleet_ratio import UsualRates
from wearwatch.assess.results import FINDINGS, Advice, Finding
from wearwatch.assess.thresholds import UNDOES_NOTHING
from wearwatch.history.plant_history import History
from wearwatch.support.arrays import Bools, Floats
from wearwatch.support.meter_units import show_use
from wearwatch.support.times import HOUR, show_date, show_hours, utc_time

_AS_NEW = 0.9


@dataclass(frozen=True)
class Diagnosis:
    """The findings of every part. `found` is parts by `FINDINGS`."""

    history: History
    figures: Figures
    usual: UsualRates
    fleet_ratio: Floats
    found: Bools

    @classmethod
    def of(cls, history: History, figures: Figures, usual: UsualRates, speeding_up: Bools) -> "Diagnosis":
        """Collect the findings. `speeding_up` is wear by a trend test, for methods that have no better."""
        symptoms = figures.symptoms
        times, worse = usual.compare(symptoms)
        found = symptoms.table(worse)
        found[:, FINDINGS.index("wear")] |= speeding_up
        return cls(history, figures, usual, times, found)

    def advice(self, part: int) -> Advice | None:
        """Say what to do. An alert that no finding explains needs its cause found, unless its rate rises with age."""
        figures = self.figures
        wear, *others = self.found[part].tolist()
        if wear and figures.costs.new_is_cheaper[part]:
            return "replace-asset"
        if wear:
            return "find-cause" if figures.restoration_high[part] < UNDOES_NOTHING else "overhaul"
        return "find-cause" if any(others) or figures.alerting[part] else None

    def reasons(self, part: int, zone: tzinfo) -> dict[Finding, str]:
        """Put each of the part's findings into a sentence."""
        sentences = (self._wear, self._chronic, self._sudden, self._worse, self._chatter)
        return {
            name: say(part, zone) for name, say, has in zip(FINDINGS, sentences, self.found[part], strict=True) if has
        }

    def _wear(self, part: int, zone: tzinfo) -> str:
        times, restoration = self.figures.symptoms.worn_by[part], self.figures.restoration[part]
        if np.isnan(times):
            return "Failures rise with age."
        sentence = f"Failures rise with age: it fails {_times(times)} as often as when it was young."
        if self.figures.restoration_high[part] < UNDOES_NOTHING:
            return f"{sentence} Overhauls have not undone that."
        if self.figures.restoration_high[part] < _AS_NEW:
            return f"{sentence} An overhaul takes away about {restoration:.0%} of its age."
        return sentence

    def _chronic(self, part: int, zone: tzinfo) -> str:
        gap, failures = self.figures.symptoms.mean_gap[part], self.figures.symptoms.all_failures[part]
        asset = int(self.history.parts.asset[part])
        every = show_use(gap / self.history.stretch[asset], self.history.meter.get(asset))
        return f"It has been about as bad all along: {failures:,.0f} failures, one every {every}."

    def _sudden(self, part: int, zone: tzinfo) -> str:
        symptoms = self.figures.symptoms
        times, since = symptoms.changed_by[part], symptoms.failures_since[part]
        day, usual = show_date(utc_time(symptoms.changed_at[part]), zone), since / times
        expected = f"about {usual:,.0f}" if usual >= 0.95 else "less than one"
        return f"Since about {day}, {_times(times)} its usual rate: {since:,.0f} failures in place of {expected}."

    def _worse(self, part: int, zone: tzinfo) -> str:
        kind = self.history.assets.settings[int(self.history.parts.asset[part])].type
        others = f"the other {self.usual.machines[part] - 1:,.0f} machines of type {kind}"
        return f"Fails {_times(self.fleet_ratio[part])} as often as {others}."

    def _chatter(self, part: int, zone: tzinfo) -> str:
        symptoms = self.figures.symptoms
        hours, day = symptoms.flood_seconds[part] / HOUR, show_date(utc_time(symptoms.flood_at[part]), zone)
        within = f"in {show_hours(hours)} " if hours >= 1 / 60 else "at once "
        return (
            f"{symptoms.flood_reports[part]:,.0f} reports {within}on {day} can't be separate failures,"
            " and count as one. Check what sends them, or set merge_window."
        )


def _times(factor: float) -> str:
    return f"{factor:.1f} times" if factor < 9.95 else f"{factor:,.0f} times" if factor < 100 else "over 100 times"
