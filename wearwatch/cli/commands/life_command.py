"""`wearwatch life`."""

from typing import Annotated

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

_MOST_IN_FULL = 3


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(life)


def life(
    logs: LogsArgument = None,
    config: ConfigOption = None,
    as_of: AsOfOption = None,
    sheet: SheetOption = None,
    asset: AssetOption = None,
    component: Annotated[str | None, typer.Option("--component", metavar="NAME", help="Only this component.")] = None,
    everything: AllOption = False,
    full: Annotated[bool, typer.Option("--full", help="Analyse each part in full, however many there are.")] = False,
    json: JsonOption = False,
) -> None:
    """Tell from the log how long parts last, and whether they wear out."""
    from wearwatch.cli.choice import find_parts
    from wearwatch.cli.inputs import open_plant
    from wearwatch.cli.output import print_json, say
    from wearwatch.cli.views.life_view import show_life, show_overview
    from wearwatch.planning.life_study import Study
    from wearwatch.planning.part_life import describe_life

    with open_plant(logs, config, as_of, sheet) as plant:
        study = plant.run(lambda history: Study.of(history, plant.config.plan))
        parts = find_parts(plant.history, asset, component)
    brief = len(parts) > _MOST_IN_FULL and not full
    lives = [describe_life(study, part, "brief" if brief else "full") for part in parts]
    if json:
        print_json({"parts": lives})
    elif brief or not lives:
        show_overview(lives, everything=everything)
    else:
        for number, one in enumerate(lives):
            if number:
                say()
            show_life(one)
