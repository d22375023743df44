"""Try everything that the service will need, without starting it."""

import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import msgspec

from wearwatch.alerts.lifecycle.messages import write_test
from wearwatch.alerts.routes import DeliveryError, make_sender
from wearwatch.config import Config
from wearwatch.config.alerts import Route
from wearwatch.errors import StoreError, WearwatchError
from wearwatch.ingest.sources.source_table import KINDS
from wearwatch.model.events import name_key
from wearwatch.store import totals
from wearwatch.store.database import Database


class Finding(msgspec.Struct, frozen=True):
    """The outcome of one check. It holds no secret."""

    subject: str
    ok: bool
    detail: str


def check_setup(config: Config, *, send: bool = False) -> list[Finding]:
    """Run all checks at once, so that what hangs is waited for once. With `send`, each route gets a test message."""
    checks: dict[str, Callable[[], str]] = {
        "config": partial(_config, config),
        "database": partial(_database, config),
    }
    for kind in KINDS:
        sources = kind.configured(config)
        checks.update({source.name: partial(source.probe, config) for source in sources})
        if kind.when_absent and not sources:
            checks[kind.kind] = partial(str, kind.when_absent)
    for number, route in enumerate(config.routes, 1):
        checks[f"routes[{number}] {route.label}"] = partial(_route, route, config, send)
    if not config.routes:
        checks["routes"] = lambda: "None is set, so alerts show only on the pages and in the metrics."
    with ThreadPoolExecutor(len(checks)) as pool:
        return list(pool.map(_finding, checks, checks.values()))


def _finding(subject: str, check: Callable[[], str]) -> Finding:
    try:
        return Finding(subject, True, check())
    except WearwatchError as error:
        return Finding(subject, False, str(error))
    except DeliveryError as error:
        return Finding(subject, False, _sentence(str(error)))


def _config(config: Config) -> str:
    return f"Valid. Method {config.monitor.method}, time zone {config.timezone}, pages at {config.http.base_url}/"


def _database(config: Config) -> str:
    path = config.database.absolute()
    nearest = next(place for place in (path, *path.parents) if os.path.exists(place))
    if not os.access(nearest, os.W_OK) or (nearest != path and not nearest.is_dir()):
        raise StoreError(f"{nearest} can't be written to. Change its permissions, or set `database` in the config.")
    if nearest != path:
        return f"{path} will be made at the first start."
    with Database.open(path) as db:
        db.verify()
        return f"{path} is sound, and holds {totals.held(db).stored:,} events."


def _route(route: Route, config: Config, send: bool) -> str:
    sender = make_sender(route)
    if send:
        outcome = _sentence(sender.send_test(write_test(config, time.time())))
    else:
        outcome = f"{_sentence(sender.probe())} --send tries a real message."
    if route.areas:
        tables = (config.defaults, *config.types.values(), *config.registered.values(), *config.assets.values())
        known = {name_key(table.area) for table in tables if table.area}
        outcome += "".join(f' No asset has the area "{area}".' for area in route.areas if name_key(area) not in known)
    return outcome


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."
