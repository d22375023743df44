"""`wearwatch demo`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wearwatch.errors import ConfigError, WearwatchError

if TYPE_CHECKING:
    import socket

    from wearwatch.config import Config
    from wearwatch.store.database import Database

DemoConfigOption = Annotated[
    Path | None,
    typer.Option("--config", metavar="FILE", help="Take [http] and [[routes]] from this config. Default: none."),
]
ListenOption = Annotated[
    str | None, typer.Option("--listen", metavar="HOST:PORT", help="Default: 127.0.0.1:9780, or else a free port.")
]


def register(app: typer.Typer) -> None:
    app.command()(demo)


def demo(
    once: Annotated[bool, typer.Option("--once", help="Run it through and exit, serving nothing.")] = False,
    listen: ListenOption = None,
    config_path: DemoConfigOption = None,
) -> None:
    """See the whole monitor on a built-in plant, with no broker and no config.

    It replays a published crane and some simulated machines, and then serves their pages. Nothing is kept.
    """
    import tempfile

    from wearwatch.cli.output import say
    from wearwatch.service.supervisor import run_service

    with tempfile.TemporaryDirectory(prefix="wearwatch-demo-") as folder:
        config = _config(Path(folder), config_path, listen)
        if once:
            _replay(config)
            say("`wearwatch demo` without --once goes on to serve these pages. Next: `wearwatch analyze YOUR-LOG`.")
            return
        config, listener = _bound(config, any_port=not listen and not config_path)
        with listener:
            _replay(config)
            say(f"The pages are at {config.http.base_url}/ until you press Ctrl-C. Try recording the crane's overhaul.")
            run_service(config, listener=listener)


def _config(folder: Path, config_path: Path | None, listen: str | None) -> "Config":
    import msgspec

    from wearwatch.config import read_config
    from wearwatch.demo.playback import demo_config

    config = demo_config(folder)
    own = read_config(config_path) if config_path else config
    try:
        http = msgspec.structs.replace(own.http, listen=listen or own.http.listen)
    except ValueError as error:
        raise ConfigError(f"--listen: {error}.") from None
    return msgspec.structs.replace(config, http=http, routes=own.routes)


def _bound(config: "Config", *, any_port: bool) -> tuple["Config", "socket.socket"]:
    from msgspec.structs import replace

    from wearwatch.service.listening import listen, with_port

    try:
        listener = listen(config.http, patience_seconds=0)
    except WearwatchError:
        if not any_port:
            raise
        config = replace(config, http=replace(config.http, listen="127.0.0.1:0"))
        listener = listen(config.http, patience_seconds=0)
    return with_port(config, listener), listener


def _replay(config: "Config") -> None:
    """Replay the past without notifying routes. The service tells them of the alerts that are still open."""
    import time

    from msgspec.structs import replace

    from wearwatch.cli.output import say
    from wearwatch.demo.demo_plant import CRANE
    from wearwatch.demo.playback import WEEKS, published_verdict, replay
    from wearwatch.store.database import Database

    say("crane-1 is the overhead crane of Srivastava & Mondal (2014), with its dates moved to the present.")
    say(
        f"Every sim- machine is simulated. The alerts and notices of their last {WEEKS} weeks, refitted week by week:\n"
    )
    crane, now = None, int(time.time())
    with Database.open(config.database, create=True) as db:
        for notification in replay(db, replace(config, routes=()), now):
            if notification.cause != "reminder" and (notification.kind, notification.status) != ("notice", "resolved"):
                say(f"  {notification.time:%Y-%m-%d}  {notification.title}")
            crane = notification if (notification.asset, notification.kind) == (CRANE, "overhaul") else crane
        say()
        _show_assets(db, config)
        published = published_verdict(db, config, now)
    if crane:
        say("\nThe crane's alert, as the engineer on call gets it:\n")
        say("\n".join(f"  {line}".rstrip() for line in crane.text.splitlines()) + "\n")
    say(f'The study\'s own rule, method = "least-squares", says {published.state}. {published.reason}\n')


def _show_assets(db: "Database", config: "Config") -> None:
    from wearwatch.cli.output import print_table
    from wearwatch.planning.briefing import FINDING_WORDS
    from wearwatch.store.assessments import read_all
    from wearwatch.support.times import show_date, show_hours

    rows = []
    for assessed in read_all(db):
        asset, part = assessed.asset, assessed.critical
        figures = [
            show_hours(hours) if hours else "" for hours in (part and part.mtbf_hours, part and part.threshold_hours)
        ]
        due = show_date(asset.due_at, config.zone) if asset.due_at and asset.state != "ok" else ""
        rows.append(
            (
                asset.asset,
                asset.state,
                asset.critical_component or "",
                *figures,
                due,
                ", ".join(FINDING_WORDS[one] for one in asset.findings),
            )
        )
    print_table(
        ("Asset", "State", "Component", "Present MTBF", "Threshold", "Due", "Findings"),
        rows,
        right=("Present MTBF", "Threshold"),
    )
