"""`analyze`, `kpi` and `plan` for notebooks: DataFrames of events in, DataFrames out.

The events are read exactly as the commands read a log, so columns may have any names that those recognise.
"""

import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, get_args

import msgspec
import msgspec.inspect
import tomlkit

from wearwatch.assess.assessment import assess
from wearwatch.assess.results import AssetResult, ComponentResult
from wearwatch.config import Config, parse_config, read_config
from wearwatch.errors import InputError
from wearwatch.history.plant_history import History
from wearwatch.ingest.sources.files.importing import import_logs
from wearwatch.ingest.sources.files.register import with_register
from wearwatch.planning.kpi import make_kpis
from wearwatch.planning.kpi_results import AssetKpi, Figures, Loss, Measure, Month
from wearwatch.planning.plan import make_plan
from wearwatch.planning.plan_results import Overhaul, OverhaulBudget, PlanRow, Spare, Total
from wearwatch.store.database import Database
from wearwatch.store.loading import history_of_logs
from wearwatch.support.times import parse_instant

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["Analysis", "KpiTables", "PlanTables", "analyze", "kpi", "plan"]

Events: TypeAlias = "DataFrame | Sequence[DataFrame] | dict[str, DataFrame]"
Settings: TypeAlias = str | Path | dict[str, Any] | None
Time: TypeAlias = str | date | datetime | None


@dataclass(frozen=True)
class Analysis:
    """The tables of `wearwatch analyze --json`, most urgent first."""

    as_of: datetime
    assets: "DataFrame"
    components: "DataFrame"
    notes: list[str]
    """How the events were read."""


@dataclass(frozen=True)
class KpiTables:
    """The tables of `wearwatch kpi --json`. `pareto` has a row a cause, and `owners` one for each owner and asset."""

    plant: "DataFrame"
    assets: "DataFrame"
    months: "DataFrame"
    asset_months: "DataFrame"
    pareto: "DataFrame"
    owners: "DataFrame"
    notes: list[str]


@dataclass(frozen=True)
class PlanTables:
    """The tables of `wearwatch plan --json`."""

    as_of: datetime
    parts: "DataFrame"
    overhauls: "DataFrame"
    overhaul_budget: "DataFrame"
    spares: "DataFrame"
    classes: "DataFrame"
    total: "DataFrame"
    notes: list[str]


def analyze(events: Events, config: Settings = None, *, as_of: Time = None) -> Analysis:
    """Assess every asset and component.

    `events` is a DataFrame, or several as a list or by name. `config` is the path of a `wearwatch.toml`, or its
    tables as a dict. Times without a zone are in the config's. Without `as_of`, it is the end of the events.
    """
    history, settings, notes = _read(events, config, as_of)
    found, zone = assess(history, settings)[0], settings.zone
    tables = _table(AssetResult, found.assets, zone), _table(ComponentResult, found.components, zone)
    return Analysis(found.as_of.astimezone(zone), *tables, notes)


def kpi(
    events: Events,
    config: Settings = None,
    *,
    start: Time = None,
    end: Time = None,
    by: Measure | None = None,
    owners: Sequence[str] = (),
    without_owners: Sequence[str] = (),
) -> KpiTables:
    """Sum up failures, downtime and cost from `start` up to, but without, `end`. See `analyze` for the first two."""
    import pandas as pd

    if by not in (None, *get_args(Measure)):
        raise InputError(f"by must be one of {', '.join(get_args(Measure))}, not {by!r}.")
    history, settings, notes = _read(events, config, None)
    zone = settings.zone
    first, last = _instant("start", start, zone), _instant("end", end, zone)
    if first is not None and last is not None and last <= first:
        raise InputError("end must be after start. For one day, give the next day as end.")
    kept, dropped = ([names] if isinstance(names, str) else names for names in (owners, without_owners))
    found = make_kpis(
        history, settings, first, last, asset_months=True, pareto_by=by, owners=kept, without_owners=dropped
    )
    by_asset = _table(Month, [month for asset in found.assets for month in asset.months], zone)
    by_asset.insert(0, "asset", [asset.asset for asset in found.assets for _ in asset.months])
    sums = ["stoppages", "downtime_hours", "cost"]
    return KpiTables(
        _table(Figures, [found.plant], zone),
        _table(AssetKpi, found.assets, zone).drop(columns=["months", "owners"]),
        _table(Month, found.months, zone),
        by_asset,
        pd.DataFrame(_leaves(found.pareto), columns=["area", "asset", "component", "cause", *sums]),
        pd.DataFrame(_leaves(found.owners), columns=["owner", "asset", *sums]),
        notes,
    )


def plan(events: Events, config: Settings = None, *, as_of: Time = None) -> PlanTables:
    """Plan the maintenance of every part. See `analyze` for the arguments."""
    history, settings, notes = _read(events, config, as_of)
    found, zone = make_plan(history, assess(history, settings)[0], settings), settings.zone
    return PlanTables(
        found.as_of.astimezone(zone),
        _table(PlanRow, found.parts, zone),
        _table(Overhaul, found.overhauls, zone),
        _table(OverhaulBudget, found.overhaul_budget, zone),
        _table(Spare, found.spares, zone),
        _table(Total, found.classes, zone),
        _table(Total, [found.total], zone),
        notes + found.notes,
    )


def _read(events: Events, config: Settings, as_of: Time) -> tuple[History, Config, list[str]]:
    if isinstance(config, str | Path):
        settings = with_register(read_config(Path(config)))
    else:
        settings = with_register(parse_config(tomlkit.dumps(config or {})))
    moment = _instant("as_of", as_of, settings.zone)
    with _as_files(events) as paths, Database.temporary() as db:
        report = import_logs(db, paths, settings, kept=False)
        if report.counts.rejected:
            warnings.warn("\n".join(report.notes), stacklevel=3)
        return history_of_logs(db, report.config, moment), report.config, list(report.notes)


@contextmanager
def _as_files(events: Events) -> Iterator[list[Path]]:
    """Write each DataFrame as a log. A named index or one of times is a column too, and durations get their unit."""
    import pandas as pd

    if isinstance(events, pd.DataFrame):
        events = {"events": events}
    elif isinstance(events, list | tuple):
        events = {f"events-{number}": frame for number, frame in enumerate(events, 1)}
    if not isinstance(events, dict) or not all(isinstance(frame, pd.DataFrame) for frame in events.values()):
        raise InputError(
            "events must be a pandas DataFrame, or a list or dict of them. Read a file with pandas.read_csv."
        )
    with tempfile.TemporaryDirectory() as folder:
        paths = []
        for name, given in events.items():
            if isinstance(given.index, pd.DatetimeIndex) and given.index.name is None:
                given = given.rename_axis("time")
            frame = given.reset_index(drop=not any(given.index.names) or bool({*given.index.names} & {*given.columns}))
            for column in frame.select_dtypes("timedelta"):
                frame[column] = (frame[column] / pd.Timedelta(hours=1)).map("{:.9f}h".format, na_action="ignore")
            paths.append(Path(folder) / f"{Path(str(name)).name}.csv")
            frame.convert_dtypes().to_csv(paths[-1], index=False)
        yield paths


def _instant(name: str, time: Time, zone: tzinfo) -> float | None:
    try:
        return None if time is None else parse_instant(time.isoformat() if isinstance(time, date) else str(time), zone)
    except ValueError as error:
        raise InputError(f"{name}: {error}.") from None


def _table(kind: type[msgspec.Struct], rows: Sequence[msgspec.Struct], zone: tzinfo) -> "DataFrame":
    """Give each field a column of its own type, even an empty one. A nested field is named like `weibull_shape`."""
    import pandas as pd

    return pd.DataFrame(dict(_columns(msgspec.inspect.type_info(kind), list(rows), "", zone)))


def _columns(info: msgspec.inspect.Type, values: list[Any], name: str, zone: tzinfo) -> Iterator[tuple[str, Any]]:
    import pandas as pd

    info = info.types[0] if isinstance(info, msgspec.inspect.UnionType) else info
    if isinstance(info, msgspec.inspect.StructType):
        for field in info.fields:
            own = [None if value is None else getattr(value, field.name) for value in values]
            yield from _columns(field.type, own, f"{name}_{field.name}" if name else field.name, zone)
    elif isinstance(info, msgspec.inspect.DateTimeType):
        yield name, pd.Series(values, dtype="datetime64[us, UTC]").dt.tz_convert(zone)
    elif isinstance(info, msgspec.inspect.FloatType | msgspec.inspect.IntType):
        whole = isinstance(info, msgspec.inspect.IntType) and None not in values
        yield name, pd.Series(values, dtype="int64" if whole else "float64")
    else:
        flags = isinstance(info, msgspec.inspect.BoolType) and None not in values
        yield name, pd.Series(msgspec.to_builtins(values), dtype="bool" if flags else "object")


def _leaves(losses: Sequence[Loss], path: tuple[str | None, ...] = ()) -> Iterator[tuple[object, ...]]:
    for loss in losses:
        if loss.parts:
            yield from _leaves(loss.parts, (*path, loss.name))
        else:
            yield *path, loss.name, loss.stoppages, loss.downtime_hours, loss.cost
