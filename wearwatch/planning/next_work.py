"""The schedule and the forecast of an assessed plant, made together."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple, Self

from wearwatch.assess.outlook import Outlook
from wearwatch.assess.results import Assessment
from wearwatch.assess.snapshot import Snapshot
from wearwatch.config import Config
from wearwatch.history.plant_history import History
from wearwatch.planning.forecast import make_forecast
from wearwatch.planning.forecast_results import Forecast
from wearwatch.planning.plan_results import Plan
from wearwatch.planning.range_check import QUARTER
from wearwatch.planning.schedule import make_schedule
from wearwatch.planning.schedule_results import Schedule
from wearwatch.planning.work_list import WorkList, list_work


class NextWork(NamedTuple):
    """All that a schedule and its forecast are made from."""

    history: History
    config: Config
    plan: Plan
    outlook: Outlook
    work: WorkList

    @classmethod
    def of(cls, history: History, config: Config, assessment: Assessment, snapshot: Snapshot, plan: Plan) -> Self:
        """Price the plan's work. The assessment, the snapshot and the plan are of this history."""
        outlook = Outlook.of(history, config, snapshot)
        return cls(history, config, plan, outlook, list_work(history, assessment, plan, outlook))

    def schedule(self, pins: Mapping[str, date], before: Schedule | None) -> Schedule:
        """Schedule the work around these pins, keeping to the schedule `before` where little is gained."""
        return make_schedule(self.work, self.config, pins, before)

    def forecast(self, schedule: Schedule, seconds: float = QUARTER) -> Forecast:
        """Forecast the coming time, with and without the schedule's jobs."""
        return make_forecast(self.history, self.outlook, self.plan, schedule.jobs, seconds)
