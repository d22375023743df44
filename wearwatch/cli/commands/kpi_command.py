"""`wearwatch kpi`."""

from typing import Annotated, Literal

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
from wearwatch.errors import ConfigError


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(kpi)


def kpi(
    logs: LogsArgument = None,
    config: ConfigOption = None,
    as_of: AsOfOption = None,
    sheet: SheetOption = None,
    since: Annotated[str | None, typer.Option("--from", metavar="TIME", help="Begin at this time.")] = None,
    until: Annotated[str | None, typer.Option("--to", metavar="TIME", help="End just before this time.")] = None,
    asset: AssetOption = None,
    monthly: Annotated[bool, typer.Option("--monthly", help="Give each asset's months too.")] = False,
    by: Annotated[
        Literal["downtime", "cost", "stoppages"] | None,
        typer.Option("--by", help="What the Pareto ranks by. Default: the first of these that the log has."),
    ] = None,
    owner: Annotated[
        list[str] | None, typer.Option("--owner", metavar="NAME", help="Count only this owner's losses. Repeatable.")
    ] = None,
    without_owner: Annotated[
        list[str] | None, typer.Option("--without-owner", metavar="NAME", help="Leave this owner's out. Repeatable.")
    ] = None,
    everything: AllOption = False,
    json: JsonOption = False,
) -> None:
    """Show downtime, MTBF, MTTR and availability, and where the plant loses most."""
    from wearwatch.cli.choice import run_for_asset
    from wearwatch.cli.inputs import open_plant, parse_time
    from wearwatch.cli.output import print_json
    from wearwatch.cli.views.kpi_view import show_kpis
    from wearwatch.planning.kpi import make_kpis

    with open_plant(logs, config, as_of, sheet) as plant:
        start, end = parse_time("--from", since, plant.config), parse_time("--to", until, plant.config)
        if start is not None and end is not None and end <= start:
            raise ConfigError(f"--to {until} is not after --from {since}. For one day, give the next day as --to.")
        kpis = run_for_asset(
            plant,
            asset,
            lambda history, only: make_kpis(
                history,
                plant.config,
                start,
                end,
                only=only,
                asset_months=monthly,
                pareto_by=by,
                owners=owner or (),
                without_owners=without_owner or (),
                fixed_as_of=as_of is not None,
            ),
        )
    if json:
        print_json(kpis)
    else:
        show_kpis(kpis, plant.config.zone, everything=everything)
