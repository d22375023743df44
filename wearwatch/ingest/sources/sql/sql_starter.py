"""The `[[sources]]` table that `init` writes for a query: its cursor and its mapping, guessed from a sample."""

import json
import re
from pathlib import Path

from wearwatch.config import parse_config
from wearwatch.ingest.mapping.toml_text import comment, to_toml
from wearwatch.ingest.sources.files.row_guess import guess_from_rows
from wearwatch.ingest.sources.files.starter import StarterConfig, starter_config, with_meter_unit
from wearwatch.ingest.sources.listed_source import SourceError
from wearwatch.ingest.sources.sql.paged_query import PagedQuery
from wearwatch.ingest.sources.sql.query_rows import encode_rows
from wearwatch.ingest.sources.sql.sql_connection import Server

_SAMPLE_ROWS = 10_000
_NAME = "cmms"
_EDITED = re.compile(
    r"row_?(?:stamp|version)|^revision$|^aedat$|(?:chang(?:ed?)|modifi(?:ed|cation)|updated?|edited)_?(?:at|on|date|time|dt|ts|utc)*$",
    re.IGNORECASE,
)
_PASSWORD = re.compile(
    r"([\w+]+://[^:/]*:)(?!\$\{\w+\}@).+(@[^@=]*(?:\?.*)?)$|([?&;](?:password|pwd)=)(?!\$\{)[^&;]+", re.I
)


def sql_starter_config(url: str, query: str, cursor: str | None, folder: Path) -> StarterConfig:
    """Build a config that reads this query, to be saved in `folder`. A password in the URL is left out of it."""
    query = f"SELECT * FROM {query}" if re.fullmatch(r"[\w.]+", query) else query
    table = f'[[sources]]\nname = "{_NAME}"\nsql = {{}}\nquery = {{}}\ncursor = {{}}\n'
    (settings,) = parse_config(table.format(json.dumps(url), to_toml(query), '"?"'), name="--sql").sources
    with Server(settings).connect() as connection:
        paged = PagedQuery(connection, query, cursor)
        header, rows = paged.header, encode_rows(paged.sample(_SAMPLE_ROWS))[1]
    if not rows:
        raise SourceError("The query gives no rows to guess from. Check it, or write [sources.columns] by hand.")
    guess = guess_from_rows("the query", header, rows, "sources.")
    notes = list(guess.notes)
    cursor = header[paged.cursor_index] if cursor else next(filter(_EDITED.search, header), None)
    if cursor is None:
        time = guess.mapping.columns.get("time")
        cursor = time if isinstance(time, str) and time in header else header[0]
        notes.append(
            f'No column seems to tell when a row was edited, so the cursor is "{cursor}". An edit of an old row then '
            "takes up to a day to arrive. If there is such a column, set `cursor` to it."
        )
    if len(rows) == _SAMPLE_ROWS:
        notes.append(
            f"The guess is from {_SAMPLE_ROWS:,} rows. A code that they lack will show in `wearwatch rejects`."
        )
    saved = _PASSWORD.sub(lambda found: f"{found[1] or found[3]}${{DB_PASSWORD}}{found[2] or ''}", url)
    if saved != url:
        notes.append("The password was not saved. Put it in the environment variable DB_PASSWORD.")
    elif url.startswith("sqlite") and folder != Path.cwd():
        saved = str(settings.sql)
    lines = [*map(comment, notes), table.format(json.dumps(saved), to_toml(query), to_toml(cursor)).rstrip()]
    text = "\n".join([starter_config([], folder).text, *lines, *guess.settings, *guess.tables, ""])
    return StarterConfig(with_meter_unit(text, [guess.mapping], notes), notes, guess.doubts, len(rows), {})
