"""`wearwatch init`."""

from pathlib import Path
from typing import Annotated

import typer

from wearwatch.cli.options import SheetOption
from wearwatch.cli.output import say, warn
from wearwatch.errors import ConfigError, WearwatchError


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(init)


def init(
    logs: Annotated[
        list[Path] | None, typer.Argument(metavar="[LOG]...", help="Logs to guess from, and perhaps a list of assets.")
    ] = None,
    sheet: SheetOption = None,
    sql: Annotated[str | None, typer.Option(metavar="URL", help="A database to guess from, in place of logs.")] = None,
    query: Annotated[str | None, typer.Option(help="With --sql: the table, or a SELECT.")] = None,
    cursor: Annotated[str | None, typer.Option(help="With --sql: the column that grows with each edit.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite the config if it exists.")] = False,
    components: Annotated[
        bool, typer.Option("--components", help="Use the components that the notes suggest, without asking.")
    ] = False,
    notify: Annotated[
        str | None,
        typer.Option("--notify", metavar="URL", help="Send the daily digest to this webhook or Apprise URL."),
    ] = None,
    config_file: Annotated[
        Path, typer.Option("--config", metavar="FILE", help="The config to write; - is standard output.")
    ] = Path("wearwatch.toml"),
) -> None:
    """Write a commented config, with the columns and codes guessed from a log."""
    import shlex

    from wearwatch.cli.asking import answer_logs, ask_about_components
    from wearwatch.cli.doubt_output import may_ask, raise_doubts, take_doubt_text
    from wearwatch.cli.starter_proposals import with_proposals
    from wearwatch.config.digest_route import with_digest_route
    from wearwatch.ingest.sources.files.starter import starter_config

    printed = str(config_file) == "-"
    if not printed and config_file.exists() and not force:
        raise ConfigError(f"{config_file} exists already. Use --force to overwrite it, or --config - to see a new one.")
    asks = may_ask() and not printed
    if (sql or query or cursor) and (logs or not (sql and query)):
        raise ConfigError('Give either logs, or both --sql URL and --query "SELECT * FROM orders".')
    if sql and query:
        from wearwatch.ingest.sources.listed_source import driver_from

        with driver_from("sql"):
            from wearwatch.ingest.sources.sql.sql_starter import sql_starter_config
        starter = sql_starter_config(sql, query, cursor, config_file.absolute().parent)
    else:
        starter = starter_config(
            logs or [],
            config_file.absolute().parent,
            sheet,
            answer=answer_logs if asks else list,
            accept=lambda rules: components or (asks and ask_about_components(rules)),
        )
    raise_doubts(starter.doubts)
    if doubts := take_doubt_text():
        warn(f"{doubts}The new config has the guess as it stands: look for DOUBT in it.")
    text = with_proposals(starter, logs or [], config_file.absolute().parent, sheet)
    text = text if notify is None else with_digest_route(text, notify)
    for note in starter.notes:
        warn(note)
    if printed:
        say(text.rstrip())
        return
    try:
        config_file.write_text(text, encoding="utf-8")
    except OSError as error:
        raise WearwatchError(f"{config_file} can't be written: {error.strerror}. Check the folder.") from None
    words = ["wearwatch", "check"] if sql else ["wearwatch", "analyze", *(map(str, logs) if logs else ["LOG"])]
    words += ["--config", str(config_file)] if config_file != Path("wearwatch.toml") else []
    say(f"Wrote {config_file}. Check it, set the time zone, and run: {shlex.join(words)}")
