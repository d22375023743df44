"""Open the logs that a command names, and ask about them or raise their doubts."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from wearwatch.cli.asking import answer_logs
from wearwatch.cli.doubt_output import may_ask, raise_doubts
from wearwatch.cli.output import warn
from wearwatch.config import Config, read_config
from wearwatch.ingest.sources.files.importing import CheckedLogs, check_logs
from wearwatch.ingest.sources.files.log_file import LogFile
from wearwatch.ingest.sources.files.open_doubts import doubts_on
from wearwatch.ingest.sources.files.saving import save_mapping


@contextmanager
def open_checked(paths: Sequence[Path], config: Config, sheet: str | None, *, kept: bool) -> Iterator[CheckedLogs]:
    """Check the logs as `check_logs` does. On a terminal, ask their questions and save the answers to the config."""
    with check_logs(paths, config, sheet=sheet, kept=kept) as checked:
        if may_ask():
            checked = checked.with_logs(_answered(checked.logs, config))
        raise_doubts(doubts_on([log.origin for log in checked.logs], config))
        yield checked


def _answered(logs: list[LogFile], config: Config) -> list[LogFile]:
    is_only_log = len({tuple(log.found.columns) for log in logs}) == 1 and not config.database.exists()
    answered = answer_logs(logs)
    for log in (new for old, new in zip(logs, answered, strict=True) if new is not old):
        saved = save_mapping(config, log, log.mapper.layout.guess, is_only_log=is_only_log)
        if saved.refusal:
            warn(f"{saved.refusal} To keep your answers, add these lines to it:\n{saved.lines}")
        elif saved.lines:
            warn(f"Your answers are saved in {config.file}.\n")
            config = read_config(config.file)
    return answered
