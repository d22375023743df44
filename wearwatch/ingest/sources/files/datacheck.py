"""The data check: what in an import deserves a look, in a few lines."""

import time
from array import array
from collections.abc import Iterator, Sequence
from datetime import UTC

import numpy as np

from wearwatch.config import Config
from wearwatch.ingest.mapping.row_ids import is_copy
from wearwatch.ingest.sources.files.stop_checks import excused_failures, open_alarms
from wearwatch.ingest.values.texts import quote
from wearwatch.model.eventlog import EventLog, main_span
from wearwatch.model.events import Event, Kind, name_key
from wearwatch.model.log_end import find_end
from wearwatch.model.records import Counts, Ignored, Origin, Outcome, Record
from wearwatch.support.arrays import Bools, Floats, Ints
from wearwatch.support.times import DAY, HOUR, local_time, show_date, show_hours

_ROW = np.dtype(
    [
        *(("time", "f8"), ("id", "i8"), ("content", "i4"), ("order", "i4"), ("asset", "i4"), ("component", "i4")),
        *(("meter", "f4"), ("position", "i4"), ("origin", "i2"), ("kind", "i1"), ("tally", "?"), ("revised", "?")),
        ("downtime", "f8"),
    ]
)
MOST_EVENTS = 2_000_000
"""The check covers this many events, which bounds its memory."""
_WINDOWS = {"60s": 60.0, "10m": 600.0, "1h": HOUR, "8h": 8 * HOUR, "1d": DAY}


class DataCheck:
    """Keeps a few numbers of each event of an import, and tells what is odd about them."""

    def __init__(self, config: Config, most: int = MOST_EVENTS) -> None:
        self._config, self._most = config, most
        self._origins: list[Origin] = []
        self._names: dict[str | None, int] = {None: -1}
        self._codes: dict[str, int] = {}
        self._spellings: list[str] = []
        self._rows = np.empty(most, _ROW)  # Takes memory only as it is filled.
        self._size = 0
        self._copies, self._first_copy = 0, ""
        self._seen = array("d")
        self._last_seen: dict[str, float] = {}

    def add(self, origin: Origin, records: Sequence[Record], outcomes: Sequence[Outcome]) -> None:
        """Take a batch."""
        if origin not in self._origins:
            self._origins.append(origin)
        place, names = self._origins.index(origin), self._names
        pairs = [(r.position, e) for r, e in zip(records, outcomes, strict=True) if type(e) is Event and e.asset]
        del pairs[self._most - self._size :]
        for name in dict.fromkeys(name for _, e in pairs for name in (e.asset, e.component)):
            if name is not None and name not in names:
                names[name] = self._codes.setdefault(name_key(name), len(self._codes))
                self._spellings += [name] * (len(self._codes) - len(self._spellings))
        rows = [
            (
                *(e.time, hash((e.source, e.id, e.kind == Kind.RESTORED))),
                hash((e.time, e.asset, e.component, e.kind, e.cost, e.downtime_hours, e.note, e.mode)) & 0x7FFFFFFF,
                *(hash(e.order) & 0x7FFFFFFF if e.order else 0, names[e.asset], names[e.component]),
                e.meter if e.meter is not None else np.nan if e.meter_hours is None else e.meter_hours,
                *(position, place, e.kind, e.since is not None, e.revision is not None),
                np.nan if e.downtime_hours is None else e.downtime_hours,
            )
            for position, e in pairs
        ]
        self._rows[self._size : self._size + len(rows)] = rows
        self._size += len(rows)
        again = ((r, e) for r, e in zip(records, outcomes, strict=True) if is_copy(r.fallback_id))
        if copies := [r for r, e in again if type(e) is Event and e.id == r.fallback_id and not e.order]:
            self._copies += len(copies)
            self._first_copy = self._first_copy or origin.place(copies[0].position)
        now = time.time()
        for outcome in outcomes:
            if type(outcome) is Ignored and (seen := outcome.seen) and seen.time <= now:
                self._last_seen[seen.asset] = max(seen.time, self._last_seen.get(seen.asset, seen.time))
                if len(self._seen) < self._most:
                    self._seen.append(seen.time)

    def lines(self, counts: Counts, earlier: Ints | None = None) -> list[str]:
        """List what deserves a look. `earlier` are the `fingerprints` of what the database held before."""
        rows = self._rows[: self._size]
        if not len(rows):
            return []
        lines = list(self._doubled(rows, counts, earlier)) if earlier is not None else []
        by_id = np.argsort(rows["id"], kind="stable")
        repeated = rows["id"][by_id[1:]] == rows["id"][by_id[:-1]]
        lines += list(self._repeated_ids(rows[by_id[:-1][repeated]], rows[by_id[1:][repeated]]))
        if counts.corrected and not lines and not rows["revised"].any() and earlier is not None:
            lines.append(
                f"{_rows(counts.corrected, 'has', 'have')} the id of a stored event, and changed it. "
                "If each file numbers its rows anew, give each its own `source` under [files], and rebuild."
            )
        if repeated.any():
            rows = np.delete(rows, by_id[:-1][repeated])
        del by_id
        first, last = (
            main_span(rows["time"])[0],
            find_end(rows["time"], rows["kind"], rows["asset"], np.array(self._seen)),
        )
        cut = [f"The data check covers the first {self._most:,} events."] if self._size == self._most else []
        silent = cut or self._silent(rows, last)
        stops = (excused_failures(rows, self._place), open_alarms(rows, last, self._place))
        checks = (
            self._copied(),
            self._times(rows, first, last),
            self._bursts(rows),
            *stops,
            self._meters(rows),
            silent,
        )
        return lines + [line for check in checks for line in check]

    def _copied(self) -> Iterator[str]:
        if self._copies:
            yield (
                f"{_rows(self._copies, 'is an exact copy', 'are exact copies')} of an earlier row, such as "
                f"{self._first_copy}. Each counts. If that is wrong, delete the copies."
            )

    def _doubled(self, rows: np.ndarray, counts: Counts, earlier: Ints) -> Iterator[str]:
        """Warn of rows without an id that were edited or gained a column, and so were stored a second time."""
        prints = _fingerprints(self._spellings, rows["time"], rows["kind"], rows["asset"], rows["component"])
        doubled = int(np.isin(prints, earlier).sum()) - counts.duplicate - counts.corrected
        if doubled > 0:
            yield (
                f"{_rows(doubled, 'is', 'are')} new, but with the time, asset and component of an event that was "
                "there before. If the rows were edited since the last export, import the file again with --rolling, "
                "which updates them and keeps all other history."
            )

    def _repeated_ids(self, earlier: np.ndarray, later: np.ndarray) -> Iterator[str]:
        changed = later[(earlier["content"] != later["content"]) & ~later["revised"]]
        if len(changed):
            yield (
                f"{_rows(len(changed), 'repeats', 'repeat')} an id with other content, such as {self._place(changed)}. "
                'The last one holds. If they are the lines of one work order, map that column as `order`, with id = "".'
            )

    def _times(self, rows: np.ndarray, first: float, last: float) -> Iterator[str]:
        times = rows["time"]
        future = times > time.time() + DAY
        bounds = np.isin(rows["kind"], (Kind.START, Kind.OVERHAUL, Kind.RETIRE))
        for odd, where in (
            (future & (rows["kind"] != Kind.RETIRE), "in the future"),
            ((times > last) & ~future & ~bounds, f"long after the rest, which ends on {self._date(last)}"),
            ((times < first) & ~bounds, f"long before the rest, which begins on {self._date(first)}"),
        ):
            if odd.any():
                example = f"{self._place(rows[odd])}, {self._date(times[odd][0])}"
                yield f"{_rows(int(odd.sum()), 'is', 'are')} dated {where}: {example}. Check for a typing error."

    def _bursts(self, rows: np.ndarray) -> Iterator[str]:
        """Find the longest window in which repeats are much commoner than the parts' own rates explain."""
        chosen = np.flatnonzero((rows["kind"] == Kind.FAILURE) & ~rows["tally"])
        part = rows["asset"][chosen].astype(np.int64) << 32 | (rows["component"][chosen] + 1)
        order = np.lexsort((rows["time"][chosen], part))
        chosen, part = chosen[order], part[order]
        orders = rows["order"][chosen]
        follows = (part[1:] == part[:-1]) & ((orders[1:] == 0) | (orders[1:] != orders[:-1]))
        gaps, later = np.diff(rows["time"][chosen])[follows], chosen[1:][follows]
        _, group, sizes = np.unique(part[1:][follows], return_inverse=True, return_counts=True)
        mean_gap = np.maximum(np.bincount(group, gaps) / sizes, 1.0)
        # In a log of bare dates, all of one day is one instant.
        resolution = DAY if len(gaps) and not (gaps % HOUR).any() and np.mean(gaps % DAY == 0) > 0.8 else 0.0
        found = None
        for label, window in ({"8h": 8 * HOUR, "1d": DAY} if resolution else _WINDOWS).items():
            close = gaps <= window
            reach = window - window % DAY + DAY / 2 if resolution else window
            by_chance = float(sizes @ -np.expm1(-reach / mean_gap))
            excess = close.sum() - by_chance
            if excess > max(4, 0.03 * len(chosen), by_chance, 1.25 * (found[0] if found else 0)):
                found = excess, label, close, by_chance
        if found and not self._is_merged(rows[later[found[2]]]):
            _, label, close, by_chance = found
            span = "on the same day" if resolution and label != "1d" else f"within {label}"
            yield (
                f"{close.sum():,} of {len(chosen):,} failures follow another of the same part {span}, where "
                f'chance gives about {by_chance:,.0f}. If they are one stop logged twice, try merge_window = "{label}" '
                "under [defaults]."
            )

    def _is_merged(self, rows: np.ndarray) -> bool:
        asset, component = (
            self._spellings[code] if code >= 0 else None for code in rows[["asset", "component"]][0].item()
        )
        return self._config.for_component(asset or "", component).settings.merge_window is not None

    def _silent(self, rows: np.ndarray, last: float) -> Iterator[str]:
        """Find assets that are silent at the log's end for longer than ten of their own mean gaps, and than 30 days."""
        times, assets, size = np.minimum(rows["time"], last), rows["asset"], len(self._spellings)
        begins, ends = np.full(size, np.inf), np.full(size, -np.inf)
        np.minimum.at(begins, assets, times)
        np.maximum.at(ends, assets, np.where(rows["time"] <= last, times, -np.inf))
        counts = np.bincount(assets, minlength=size)
        counts[assets[rows["kind"] == Kind.RETIRE]] = 0
        known = np.flatnonzero((counts >= 8) & (ends > begins))
        seen = np.array([self._last_seen.get(key, -np.inf) for key in self._codes])
        silence = last - np.maximum(ends, seen)[known]
        quiet = known[silence > np.maximum(30 * DAY, 10 * (ends - begins)[known] / (counts[known] - 1))]
        quiet = np.array([n for n in quiet if self._config.for_asset(self._spellings[n]).retired is None], int)
        if len(quiet):
            ends = np.maximum(ends, seen)
            longest = quiet[np.argsort(ends[quiet], kind="stable")][:3]
            names = ", ".join(f"{quote(self._spellings[n])} ({show_hours((last - ends[n]) / HOUR)})" for n in longest)
            more = f" and {len(quiet) - 3:,} more" if len(quiet) > 3 else ""
            yield f"Long silent at the end of the log: {names}{more}. If an asset has left service, set its `retired`."

    def _meters(self, rows: np.ndarray) -> Iterator[str]:
        read = rows[~np.isnan(rows["meter"])]
        read = read[np.lexsort((read["meter"], read["time"], read["asset"]))]
        back: Bools = (read["asset"][1:] == read["asset"][:-1]) & (np.diff(read["meter"]) < 0)
        back &= ~np.isin(read["kind"][1:], (Kind.START, Kind.OVERHAUL))
        if back.any():
            at: Ints = np.flatnonzero(back)
            before, after = read[at[0]], read[at[0] + 1]
            yield (
                f"A meter runs backwards in {len(at):,} {'row' if len(at) == 1 else 'rows'}, such as "
                f"{self._place(read[at + 1])}: {quote(self._spellings[after['asset']])} goes from "
                f"{before['meter']:.7g} to {after['meter']:.7g}. Check whether it was mistyped or replaced."
            )

    def _place(self, rows: np.ndarray) -> str:
        first = rows[0]
        return self._origins[int(first["origin"])].place(int(first["position"]))

    def _date(self, seconds: float) -> str:
        return show_date(local_time(seconds, UTC), self._config.zone)


def fingerprints(log: EventLog) -> Ints:
    """Compute a hash of each event's time, kind, asset and component."""
    return _fingerprints(log.texts, log.time, log.kind, log.asset, log.component)


def _fingerprints(names: Sequence[str], times: Floats, kinds: Ints, assets: Ints, components: Ints) -> Ints:
    hashes = np.array([*(hash(name_key(name)) for name in names), 0], np.int64)
    return np.asarray((hashes[assets] * 31 + hashes[components]) * 31 + times.astype(np.int64) * 16 + kinds)


def _rows(count: int, singular: str, plural: str) -> str:
    return f"1 row {singular}" if count == 1 else f"{count:,} rows {plural}"
