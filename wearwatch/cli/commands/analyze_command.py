"""`wearwatch analyze`."""

from typing import Annotated

import typer

from wearwatch.cli.options import (
    AsOfOption,
    ConfigOption,
    JsonOption,
    LogsArgument,
    MethodOption,
    ModelsOption,
    SheetOption,
)


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(analyze)


def analyze(
    logs: LogsArgument = None,
    config: ConfigOption = None,
    as_of: AsOfOption = None,
    method: MethodOption = None,
    sheet: SheetOption = None,
    everything: Annotated[bool, typer.Option("--all", help="List every asset and every component.")] = False,
    models: ModelsOption = False,
    json: JsonOption = False,
) -> None:
    """Tell which assets need attention, why, and what to do."""
    import shlex

    from wearwatch.assess.assessment import assess
    from wearwatch.cli.inputs import open_plant
    from wearwatch.cli.output import print_json
    from wearwatch.cli.views.assessment_view import show_assessment
    from wearwatch.planning.plan import make_plan
    from wearwatch.store.briefing_reader import brief_assessment
    from wearwatch.store.loading import narrow, status_of

    with open_plant(logs, config, as_of, sheet) as plant:
        chosen = plant.config.with_method(method.value if method else None)
        assessment, snapshot = plant.run(lambda history: assess(history, chosen))
        if not json:
            plan = plant.run(lambda history: make_plan(history, narrow(assessment, history), chosen))
            briefing = brief_assessment(plant.db, chosen, assessment, plan, snapshot, plant.history.as_of)
    if json:
        print_json(status_of(assessment, plant.counts, plant.set_aside))
    else:
        command = shlex.join(["wearwatch", "thresholds", *map(str, logs or [])])
        show_assessment(
            assessment, briefing, chosen.zone, everything=everything, models=models, thresholds_command=command
        )
