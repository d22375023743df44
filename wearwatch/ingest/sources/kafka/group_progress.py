"""Show the progress to lag tools, and notice a second instance that shows its own in the same group."""

import logging
import math
import secrets
import socket
import time
from contextlib import suppress

from kafka import KafkaAdminClient, OffsetAndMetadata, errors

from wearwatch.ingest.sources.kafka.topic_survey import Offsets
from wearwatch.store.database import Database
from wearwatch.store.kafka_offsets import OTHER_READER_SECONDS, OtherReader, note_other_reader, other_reader

log = logging.getLogger(__name__)

COMMIT_SECONDS = 2.0
_OURS = "wearwatch on "


class GroupProgress:
    """Commits offsets with a mark of its own. Another mark in their place is the trace of a second reader."""

    def __init__(self, db: Database, admin: KafkaAdminClient, group: str) -> None:
        self._db, self._admin, self._group = db, admin, group
        self._mark = f"{_OURS}{socket.gethostname()} #{secrets.token_hex(4)}"
        self._tried = self._found_other = -math.inf
        self._marked = False

    def commit_if_due(self, reached: Offsets) -> None:
        """Commit every few seconds, with or without progress, so that an idle instance shows too."""
        if time.monotonic() - self._tried >= COMMIT_SECONDS:
            self.commit(reached)

    def commit(self, reached: Offsets) -> None:
        """Commit the offsets. A failure is no fault, since the offsets that count are in the database."""
        marked, self._marked = self._marked, False
        with suppress(errors.KafkaError):
            if marked:
                self._look_for_other(reached)
            if reached:
                offsets = {one: OffsetAndMetadata(offset, self._mark, -1) for one, offset in reached.items()}
                answers = self._admin.alter_group_offsets(self._group, offsets)
                self._marked = all(answer is errors.NoError for answer in answers.values())
        self._tried = time.monotonic()

    def _look_for_other(self, reached: Offsets) -> None:
        found = self._admin.list_group_offsets({self._group: list(reached)})[self._group].values()
        marks = sorted({one.metadata or "" for one in found if one.offset >= 0} - {self._mark})
        # One commit alone may be an operator's reset, or the last of a process that has ended.
        if marks and time.monotonic() - self._found_other < OTHER_READER_SECONDS:
            name = marks[-1].partition(" #")[0][:100] if marks[-1].startswith(_OURS) else "another program"
            other = OtherReader(name, time.time())
            if not other_reader(self._db, other.seen):
                log.warning("%s", other)
            note_other_reader(self._db, other)
        if marks:
            self._found_other = time.monotonic()
