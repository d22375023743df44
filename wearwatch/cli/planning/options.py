"""Options that the planning commands share."""

from typing import Annotated

import typer

AllOption = Annotated[bool, typer.Option("--all", help="Show every row, not only the first.")]
AssetOption = Annotated[str | None, typer.Option("--asset", metavar="NAME", help="Only this asset.")]
