"""`wearwatch overhauls`."""

from typing import Annotated

import typer

from wearwatch.cli.options import AllOption, AsOfOption, ConfigOption, JsonOption, LogsArgument, SheetOption


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(overhauls)


def overhauls(
    logs: LogsArgument = None,
    config: ConfigOption = None,
    start: Annotated[str | None, typer.Option("--from", metavar="TIME", help="Only the overhauls since then.")] = None,
    as_of: AsOfOption = None,
    sheet: SheetOption = None,
    everything: AllOption = False,
    json: JsonOption = False,
) -> None:
    """Tell whether past overhauls paid: the failures that each avoided, and the money."""
    from wearwatch.cli.inputs import open_plant, parse_time
    from wearwatch.cli.output import print_json
    from wearwatch.cli.views.overhauls_view import show_overhauls
    from wearwatch.planning.overhaul_returns import review_overhauls

    with open_plant(logs, config, as_of, sheet) as plant:
        since = parse_time("--from", start, plant.config)
        review = plant.run(lambda history: review_overhauls(history, plant.config, since))
    if json:
        print_json(review)
    else:
        show_overhauls(review, plant.config.zone, everything=everything)
