"""Try thresholds on a plant's stored events."""

from wearwatch.config import Config
from wearwatch.history.plant_history import History
from wearwatch.planning.threshold_search import Proposal, propose_thresholds
from wearwatch.store.loading import Plant, load_assets
from wearwatch.support.times import DAY


def propose_for(plant: Plant, alerts_per_year: float, step: float = DAY) -> Proposal:
    """Propose the plant's thresholds. A history holds its settings, so each trial reads the events again."""

    def propose(history: History) -> Proposal:
        def history_under(config: Config) -> History:
            assets = load_assets(plant.db, config, history.as_of)
            assets.leave_out(plant.containment.set_aside)
            return assets.history

        return propose_thresholds(history, plant.config, history_under, alerts_per_year, step)

    return plant.run(propose)
