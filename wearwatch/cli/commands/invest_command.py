"""`wearwatch invest`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from wearwatch.cli.options import ConfigOption, JsonOption
from wearwatch.errors import ConfigError


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(invest)


def invest(
    options: Annotated[
        Path | None,
        typer.Argument(
            metavar="[OPTIONS_TABLE]", help="option, investment, and a year's saving, revenue or hours_saved."
        ),
    ] = None,
    rate: Annotated[str | None, typer.Option("--rate", metavar="RATE", help="The discount rate, like 9%.")] = None,
    years: Annotated[str, typer.Option("--years", metavar="N,N", help="The horizons.")] = "5,10,20",
    production: Annotated[
        Path | None, typer.Option("--production", metavar="FILE", help="downtime_hours and output of equal periods.")
    ] = None,
    price: Annotated[float | None, typer.Option("--price", help="What one unit of output earns.")] = None,
    config: ConfigOption = None,
    json: JsonOption = False,
) -> None:
    """Price an hour of downtime, and compare investments."""
    if options is None and production is None:
        raise ConfigError("Give a table of options, or a table of downtime and output as --production, or both.")
    if price is not None and (production is None or not 0 < price < math.inf):
        raise ConfigError("--price must be above zero, and needs a --production table to price.")

    from wearwatch.cli.inputs import load_config
    from wearwatch.cli.output import print_json, warn
    from wearwatch.cli.views import invest_view as appraising
    from wearwatch.ingest.sources.files.plain_tables import Table, read_table

    settings = load_config(config)

    def read(path: Path) -> Table:
        table = read_table(path, config=settings)
        for note in table.notes:
            warn(note)
        return table

    loss = appraising.read_loss(read(production)) if production else None
    hour_price, discount, rows = appraising.price_hour(loss, price), None, []
    if options:
        discount = appraising.parse_rate(rate)
        rows = appraising.read_options(read(options), discount, appraising.parse_years(years), hour_price)
    appraisal = appraising.Appraisal(loss, hour_price, discount, rows, appraising.best_options(rows))
    if json:
        print_json(appraisal)
    else:
        appraising.show_appraisal(appraisal)
