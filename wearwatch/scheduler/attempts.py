"""A job that fails is told of once, shown on the pages, and tried again."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress

from wearwatch.errors import WearwatchError
from wearwatch.store import job_status
from wearwatch.store.database import Database
from wearwatch.store.job_status import JobName
from wearwatch.support.backoff import Backoff

log = logging.getLogger(__name__)


class RetriedJob:
    """The attempts at one job."""

    def __init__(self, db: Database, name: JobName) -> None:
        self._db, self._name = db, name
        self._backoff = Backoff()
        self._error = job_status.read_job(db, name).error

    def run(self, job: Callable[[], object]) -> bool:
        """Do the job unless it has just failed, and say whether it was done."""
        if time.monotonic() < self._backoff.not_before:
            return False
        try:
            job()
            if self._error:
                job_status.note_mended(self._db, self._name)
                log.info("The %s job works again.", self._name)
        except Exception as error:
            self._failed(error)
            return False
        self._backoff, self._error = Backoff(), None
        return True

    def _failed(self, error: Exception) -> None:
        expected = isinstance(error, WearwatchError)
        text = str(error) if expected else f"An unexpected {type(error).__name__}; the service's log has its trace."
        if text != self._error or not self._backoff.failures:
            log.error("The %s job failed, and will be tried again. %s", self._name, text, exc_info=not expected)
        self._error = text
        self._backoff.fail(time.monotonic())
        with suppress(WearwatchError):  # The database may be what failed.
            job_status.note_failed(self._db, self._name, text)
