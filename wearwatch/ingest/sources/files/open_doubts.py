"""The doubts on files that the config has not settled."""

from collections.abc import Iterable

import msgspec

from wearwatch.config import Config
from wearwatch.ingest.mapping.layout import FileLayout
from wearwatch.ingest.mapping.toml_text import series_pattern, table_prefix
from wearwatch.model.doubts import Doubt
from wearwatch.model.records import Origin
from wearwatch.store.database import Database
from wearwatch.store.file_layouts import latest_files


def doubts_on(origins: Iterable[Origin], config: Config) -> list[Doubt]:
    """List the open doubts on these files. Of files with the same columns, the first speaks for all."""
    kinds: dict[object, tuple[Origin, FileLayout]] = {}
    for origin in origins:
        layout = msgspec.json.decode(origin.layout or "{}", type=FileLayout)
        kinds.setdefault(layout.header or origin.name, (origin, layout))
    doubts = []
    for origin, layout in kinds.values():
        pattern = config.pattern_of(layout.path) or (series_pattern(layout.path) if len(kinds) > 1 else None)
        name = f"{origin.name}, sheet {origin.part}" if origin.part else origin.name
        unsettled = (one for one in layout.questions if not one.is_settled_by(config.for_file(layout.path)))
        doubts += [question.doubt(name, table_prefix(pattern)) for question in unsettled]
    return doubts


def stored_doubts(db: Database, config: Config) -> list[Doubt]:
    """List the open doubts on the files that the database holds."""
    return doubts_on(latest_files(db), config)
