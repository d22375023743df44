"""Doubts at the head of a command's result: in its JSON, above its text, or else on standard error."""

import functools
import inspect
import sys
import textwrap
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Annotated, Any

import typer

from wearwatch.errors import ConfigError
from wearwatch.model.doubts import Doubt

StrictOption = Annotated[
    bool, typer.Option("--strict", help="Stop with status 2 if there is a doubt on how a log is read.")
]


@dataclass
class _Run:
    """One run of a command that reads logs."""

    strict: bool
    as_json: bool
    doubts: list[Doubt] = field(default_factory=list)
    unshown: str = ""


_run: ContextVar[_Run | None] = ContextVar("run", default=None)


def reads_logs(command: Callable[..., Any], warn: Callable[[str], None]) -> Callable[..., Any]:
    """Give a command the option `--strict`, and have its result carry the doubts that it raises."""

    @functools.wraps(command)
    def run(*, strict: bool, **arguments: Any) -> Any:
        token = _run.set(_Run(strict, bool(arguments.get("json") or arguments.get("as_json"))))
        try:
            return command(**arguments)
        finally:
            if text := take_doubt_text():
                warn(text)
            _run.reset(token)

    signature = inspect.signature(command)
    option = inspect.Parameter("strict", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=StrictOption)
    run.__annotations__ = command.__annotations__ | {"strict": StrictOption}
    vars(run)["__signature__"] = signature.replace(parameters=[*signature.parameters.values(), option])
    return run


def may_ask() -> bool:
    """Tell whether a person is at a terminal, and expects neither JSON nor a refusal."""
    run = _run.get()
    return bool(run and not run.strict and not run.as_json and sys.stdin.isatty() and sys.stderr.isatty())


def raise_doubts(doubts: Sequence[Doubt]) -> None:
    """Keep these doubts for the head of the result or, under `--strict`, refuse."""
    if (run := _run.get()) is None or not doubts:
        return
    text = "\n".join(map(_show, doubts))
    if run.strict:
        raise ConfigError(f"{text}\nStopped, since --strict allows no doubt.")
    run.doubts, run.unshown = list(doubts), text


def raised_doubts() -> list[Doubt] | None:
    """Return the doubts for the JSON of the result, or None where the command reads no logs."""
    run = _run.get()
    return run.doubts if run else None


def take_doubt_text() -> str:
    """Return the doubts as text, unless they have been shown."""
    if (run := _run.get()) is None:
        return ""
    text, run.unshown = run.unshown, ""
    return text


def _show(doubt: Doubt) -> str:
    question = textwrap.fill(f"Doubt on {doubt.file}: {doubt.question}", 118, subsequent_indent="  ")
    remedy = "  To settle it, put these lines into the config, corrected if need be:"
    return f"{question}\n{remedy}\n{textwrap.indent(doubt.config, '    ')}"
