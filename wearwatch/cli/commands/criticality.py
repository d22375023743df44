"""`wearwatch criticality`."""

import typer

from wearwatch.cli.options import AsOfOption, ConfigOption, JsonOption, LogsArgument, SheetOption
from wearwatch.cli.planning.options import AllOption, AssetOption


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(criticality)


def criticality(
    logs: LogsArgument = None,
    config: ConfigOption = None,
    as_of: AsOfOption = None,
    sheet: SheetOption = None,
    asset: AssetOption = None,
    everything: AllOption = False,
    json: JsonOption = False,
) -> None:
    """Rank failure modes, components and machines."""
    from wearwatch.assess.planning.worksheet import make_worksheet
    from wearwatch.cli.output import print_json
    from wearwatch.cli.planning.choice import find_asset
    from wearwatch.cli.planning.worksheet import show_worksheet
    from wearwatch.cli.plant import open_plant

    with open_plant(logs, config, as_of, sheet) as plant:
        worksheet = make_worksheet(plant.history, None if asset is None else find_asset(plant.history, asset))
    if json:
        print_json(worksheet)
    else:
        show_worksheet(worksheet, everything=everything)
