"""Arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

USUAL_ALERTS_A_YEAR = 12.0

ConfigOption = Annotated[
    Path | None, typer.Option("--config", metavar="FILE", help="The config. Default: ./wearwatch.toml, if it exists.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
AsOfOption = Annotated[
    str | None,
    typer.Option("--as-of", metavar="TIME", help="Hide later events. Default: the end of the logs, or the present."),
]
LogsArgument = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="[LOG]...", help="Logs to read, keeping nothing; - is standard input. Default: the database."
    ),
]
SheetOption = Annotated[str | None, typer.Option("--sheet", metavar="NAME", help="The sheet of a workbook to read.")]


class MethodName(StrEnum):
    """The values of `--method`."""

    BAYES = "bayes"
    MLE = "mle"
    LEAST_SQUARES = "least-squares"


MethodOption = Annotated[MethodName | None, typer.Option("--method", help="Decide by this method, not the config's.")]


ByOption = Annotated[str | None, typer.Option("--by", metavar="NAME", help="Your name, for `wearwatch actions`.")]
ModelsOption = Annotated[bool, typer.Option("--models", help="Also name the method and the fitted models.")]
AllOption = Annotated[bool, typer.Option("--all", help="Show every row, not only the first.")]
AssetOption = Annotated[str | None, typer.Option("--asset", metavar="NAME", help="Only this asset.")]
