"""A SQL query as a source."""

from dataclasses import dataclass

from wearwatch.config.root import Config
from wearwatch.ingest.sources.listed_source import driver_from
from wearwatch.ingest.sources.polling import PolledSource
from wearwatch.ingest.sources.source import Batches, Reading


@dataclass(frozen=True)
class SqlSource(PolledSource):
    """A query that is polled for new, edited and deleted rows."""

    kind = "sql"

    @property
    def description(self) -> str:
        return f'the query of source "{self.name}"'

    def read(self, reading: Reading) -> Batches:
        with driver_from("sql"):
            from wearwatch.ingest.sources.sql.row_sync import RowSync

        return self.poll_regularly(reading, RowSync(self.settings, reading).poll)

    def probe(self, config: Config) -> str:
        with driver_from("sql"):
            from wearwatch.ingest.sources.sql.query_rows import try_query

        return try_query(self.settings, config)
