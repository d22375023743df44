"""`wearwatch criticality`."""

import typer

from wearwatch.cli.options import (
    AllOption,
    AsOfOption,
    AssetOption,
    ConfigOption,
    JsonOption,
    LogsArgument,
    SheetOption,
)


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
    from wearwatch.cli.choice import run_for_asset
    from wearwatch.cli.inputs import open_plant
    from wearwatch.cli.output import print_json
    from wearwatch.cli.views.criticality_view import show_worksheet
    from wearwatch.planning.criticality import make_worksheet

    with open_plant(logs, config, as_of, sheet) as plant:
        worksheet = run_for_asset(plant, asset, make_worksheet)
    if json:
        print_json(worksheet)
    else:
        show_worksheet(worksheet, everything=everything)
