"""`wearwatch thresholds`."""

from typing import Annotated

import typer

from wearwatch.cli.options import (
    USUAL_ALERTS_A_YEAR,
    AllOption,
    AsOfOption,
    ConfigOption,
    JsonOption,
    LogsArgument,
    SheetOption,
)
from wearwatch.errors import ConfigError


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(thresholds)


def thresholds(
    logs: LogsArgument = None,
    wanted: Annotated[
        float, typer.Option("--alerts-per-year", metavar="N", help="How many the team can act on, in the whole plant.")
    ] = USUAL_ALERTS_A_YEAR,
    config: ConfigOption = None,
    as_of: AsOfOption = None,
    sheet: SheetOption = None,
    everything: AllOption = False,
    json: JsonOption = False,
) -> None:
    """Propose an MTBF threshold for each type, and show which alerts it would have raised."""
    from wearwatch.cli.inputs import open_plant
    from wearwatch.cli.output import print_json
    from wearwatch.cli.views.thresholds_view import show_proposal
    from wearwatch.store.threshold_trials import propose_for

    if not 0 < wanted < float("inf"):
        raise ConfigError("--alerts-per-year must be a number above 0, such as 12.")
    with open_plant(logs, config, as_of, sheet) as plant:
        proposal = propose_for(plant, wanted)
    if json:
        print_json(proposal)
    else:
        show_proposal(proposal, plant.config.zone, everything=everything)
