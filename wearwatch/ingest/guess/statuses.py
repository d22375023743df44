"""Tell which orders were never done: by the words of their status, or by the lack of any trace of work."""

import re
from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwatch.config.mapping import ColumnTest, Rule, Scalar, as_column
from wearwatch.ingest.guess import column_values
from wearwatch.ingest.guess.code_evidence import RowEvidence
from wearwatch.ingest.guess.codes import is_working, says_no_failure, says_planned
from wearwatch.ingest.guess.kinds import FEW_CODES, MUCH
from wearwatch.ingest.guess.sample_rows import SampleRows
from wearwatch.ingest.guess.survey import ColumnFacts, named
from wearwatch.ingest.guess.work_words import names_hardware
from wearwatch.ingest.values.column_names import fold, is_about_people, is_known, mentions, rank
from wearwatch.ingest.values.texts import read_flag
from wearwatch.support.arrays import Bools

_CANCELLED = re.compile(
    r"^can$|cancel|storn|annul|anul+a[dt]|duplica|deleted|^void|reject|rechaz|rejeit|rejet|refus|abgelehnt|declin|"
    r"^denied$|reprovad|"
    r"withdrawn|abandon|(?:not|never) (?:completed|done|performed|executed|required|needed)|no (?:ejecutad|realizad)|"
    r"nao (?:executad|realizad)|non (?:realise|execute)|nicht durchgefuhrt|отмен|取消|취소|"
    r"closed\W+(?:incomplete|skipped)|^skipped|anulow|iptal|makuler|zrusen|batal|vervallen|中止|作废|"
    r"\b(?:dlfl|dlt|lovm|lokz|ncmp|rjct|rej[ed]?|dupl?|canc|cncl|cnld|ptbo|neje|mrel|nexe|tsup)\b"
)
_DELETED = re.compile(r"^(?:is ?)?(?:cancel+ed|void(?:ed)?|rejected|duplicate)\W*$|delet|losch|borrado|eliminac")
"""Names of columns whose mark withdraws a row."""
_DOWN = re.compile(r"fail|fault|broke|breakdown|^down|error|alarm|^stop|trip|unplanned|stoe?rung|panne|averia|falla")
_PLAIN_STATUS = re.compile(
    r"pending|in progress|on hold|pendi?ente|en (?:attente|cours|curso|proceso)|em andamento|offen|in arbeit|"
    r"closed|completed?|finished|resolved|(?:cerrad|terminad|finalizad|concluid|encerrad|fechad|chius|risolt)[ao]|"
    r"(?:termine|cloture)e?|erledigt|abgeschlossen|gereed|selesai"
)
_DONE = re.compile(
    r"\b(?:clos|clsd|comp|done|finish|final|resol|solved|solucion|fixed|repa[ir]|replaced|restor|clear|verif|ok\b|"
    r"teco|noco|cnf|cerr|ctec|mece|termin|conc|encer|ente\b|msen|fech|invoic|paid|billed|factur|solde|"
    r"atendid|attended|rectif|risol|eseguit|reali[sz]|e[jx]ec|clot|tclo|acev|chius|"
    r"erl|abgs|abgeschl|tabg|mmab|behoben|fertig|geschlossen|gereed|afge[rs]|selesai|[cy]$|yes$)|完|완료|закры|выполн"
)
_UNDER_WAY = re.compile(
    r"\b(?:open|new|activ|pend|wait|await|hold|progress|in ?pr|ongoing|process|start|assign|sched|schd|plan|ap+r|wappr|"
    r"wmatl|wsch|request|report|creat|crtd|rel\b|released|osno|nopr|ack|investig|monitor|temp|partial|overdue|defer|"
    r"to ?do|backlog|review|queue|triage|draft|escalat|ready|"
    r"abie|aber|nuev|nov[ao]\b|proces|curso|lib|prog|esper|aguard|andamento|meab|metr|msp[nr]|ouv|cours|attente|lanc|"
    r"apert|corso|offen|mofn|miar|frei|erof|arbeit|bearb|o$)|中|중"
)
_DENIED = re.compile(r"\b(?:not?|false|non|nao|nicht|never|sin|sem|sans|ohne|without|un(?!der|til)\w+)\b")
_HARDLY_ANY = 0.05
_LEAST_ROWS = 3
_MOST_UNNAMED = 12


def guess_rules(rows: SampleRows, columns: list[ColumnFacts]) -> list[Rule]:
    """Leave out the work orders that were cancelled or never done, and the rows that say that nothing failed."""
    found, rules = [], []
    for column in columns:
        codes = list(column.codes or ())
        if is_status(column) and (column.codes is None or len(codes) > FEW_CODES):
            # SAP joins an order's statuses in one cell, and the next export will have other combinations.
            words = {word for status in codes or set(rows.texts(column.name)) for word in re.findall(r"\w+", status)}
            if cancelled := sorted(word for word in words if _is_cancelled(word) and len(word) > 3):
                rules.append(
                    Rule(when={column.name: ColumnTest(matches=rf"\b(?:{'|'.join(cancelled)})\b")}, kind="ignore")
                )
        elif rank("status", column.name) is not None:
            found.append((column, _of_no_failure(codes)))
        elif is_status(column):
            found.append((column, [code for code in codes if _is_cancelled(code)]))
        elif _DELETED.search(fold(column.name)) and column_values.holds_flags(column):
            found.append((column, [code for code in codes if read_flag(code)]))
        elif len(codes) <= _MOST_UNNAMED and not is_known(column.name):
            found.append((column, [code for code in codes if re.match("cancel|storn|an+ul+[ae]", fold(code))]))
    for column in named(columns, "mode") + named(columns, "downtime_hours"):
        found.append((column, [code for code in column.codes or () if says_no_failure(code) or says_planned(code)]))
    return rules + [
        Rule(when={column.name: list[Scalar](sorted(codes))}, kind="ignore")
        for column, codes in found
        if 0 < len(codes) < len(column.codes or ())
    ]


class UnreadStatuses(NamedTuple):
    """Statuses that many of the failures have, and that may mean that the order was never done."""

    column: str
    rows: Counter[str]
    lacking: list[str]
    """The columns that show the work of the other rows, and nothing for these. Empty where only the word is unknown."""


class StatusCheck:
    """Checks the statuses of the rows that `counted` marks as failures."""

    def __init__(self, evidence: RowEvidence, counted: Bools) -> None:
        self.evidence, self.rows, self.counted = evidence, evidence.rows, counted

    def find(self, columns: list[ColumnFacts]) -> UnreadStatuses | None:
        """Find the column with the plainest sign. One that is not named as a status needs two traces to be missing."""
        statuses = [column for column in columns if is_status(column)]
        others = [
            column
            for column in columns
            if 1 < len(column.codes or ()) <= _MOST_UNNAMED and len(self._traces) > 1
            if column not in statuses and not is_known(column.name) and not is_about_people(column.name)
        ]
        found = [*map(self._without_work, statuses + others), *map(self._unknown, statuses)]
        least = max(_LEAST_ROWS, MUCH * self.counted.sum())
        return next((one for one in found if least <= one.rows.total() < self.counted.sum()), None)

    @cached_property
    def _traces(self) -> dict[str, Bools]:
        """Mark the rows that have a cost, hours or a date of finishing, for each such column that most rows fill."""
        fields = ("cost", "labour_hours", "downtime_hours", "end", "closing")
        names = [column.name for field in fields for column in named(self.evidence.columns, field)]
        names += [name for field in fields for name in as_column(self.evidence.taken.get(field, "")).names[:1]]
        traces = {}
        for name in filter(self.rows.found.columns.__contains__, names):
            cells = self.rows.texts(name)
            filled = {cell: bool(re.search("[1-9]", cell)) for cell in set(cells)}
            traces[name] = np.array([filled[cell] for cell in cells], np.bool_)
        return {name: marks for name, marks in traces.items() if marks[self.counted].sum() > 0.4 * self.counted.sum()}

    def _groups(self, column: ColumnFacts) -> dict[str, Bools]:
        """Mark the failures of each status, the commonest first. An order that is under way has no traces yet."""
        cells = np.array(self.rows.texts(column.name), object)
        counts = Counter(cells[self.counted]).most_common(FEW_CODES)
        return {code: self.counted & (cells == code) for code, _ in counts if code and not _is_under_way(code)}

    def _without_work(self, column: ColumnFacts) -> UnreadStatuses:
        """Find the statuses with no trace of work. Where only the latest rows have one, they are still open."""
        # A rejected order is closed too, and a repair can do without a stop.
        names = [name for name in self._traces if rank("closing", name) is None]
        if len(names) < (1 if is_status(column) else 2):
            return UnreadStatuses(column.name, Counter(), names)
        worked = np.any([self._traces[name] for name in names], axis=0)
        cells = np.array(self.rows.texts(column.name), object)
        # SAP's "TECO PRC" was only never confirmed: it has no word that the orders with work lack.
        counts, with_work = Counter(cells), Counter(cells[worked])
        usual = {word for cell, n in with_work.items() if n > _HARDLY_ANY * counts[cell] for word in cell.split()}
        idle = {
            code: int(rows.sum())
            for code, rows in self._groups(column).items()
            if worked[rows].mean() <= _HARDLY_ANY and not self._are_recent(rows)
            if not (_says(_DONE, code) and usual.issuperset(code.split()))
        }
        return UnreadStatuses(column.name, Counter(idle), names)

    def _unknown(self, column: ColumnFacts) -> UnreadStatuses:
        """Find the words that can't be read, unless their rows show work. The commonest status is the usual course."""
        usual = Counter(np.array(self.rows.texts(column.name), object)[self.counted]).most_common(1)
        amounts = [marks for name, marks in self._traces.items() if rank("closing", name) is None]
        unknown = {
            code: int(rows.sum())
            for code, rows in self._groups(column).items()
            if code != usual[0][0] and not _says(_DONE, code) and not _is_a_state(code) and not self._are_recent(rows)
            if min((marks[rows].mean() for marks in amounts), default=0) < 0.3
        }
        return UnreadStatuses(column.name, Counter(unknown), [])

    def _are_recent(self, rows: Bools) -> bool:
        """Tell whether most of these rows are among the latest of the log."""
        times = np.nan_to_num(self.rows.numbers("time", self.evidence.taken.get("time")))
        latest = min(2 * rows.sum() / self.counted.sum(), 0.4)
        return bool(np.mean(times[rows] >= np.quantile(times[self.counted], 1 - latest)) > 0.7)


def is_status(column: ColumnFacts) -> bool:
    """Tell by the name or, where that is unknown, by words like "Closed" and "Pending" among few codes."""
    if rank("status", column.name) is not None or mentions("status", column.name):
        return True
    counts = column.codes if column.codes and len(column.codes) <= _MOST_UNNAMED else Counter()
    plain = sum(rows for code, rows in counts.items() if _PLAIN_STATUS.fullmatch(fold(code)))
    return plain > counts.total() / 20 and not is_known(column.name)


def _is_cancelled(status: str) -> bool:
    """Tell whether the status is of an order that was cancelled, rejected or never done."""
    return bool(_CANCELLED.search(fold(status)))


def _says(words: re.Pattern[str], status: str) -> bool:
    text = fold(status).replace("_", " ")
    return bool(words.search(text)) and not _DENIED.search(text)


def _is_under_way(status: str) -> bool:
    is_open = re.search(r"^(?:not started|un(?:assigned|resolved|scheduled))$", fold(status))
    return bool(is_open) or (_says(_UNDER_WAY, status) and not _says(_DONE, status))


def _is_a_state(status: str) -> bool:
    """Tell whether the status is about the machine, and not about the order."""
    return is_working(status) or names_hardware(status) or _says(_DOWN, status)


def _of_no_failure(statuses: list[str]) -> list[str]:
    """Pick the statuses of cancelled orders or, in a log of machine states, all but the faults.

    Beside "Pending" and no fault, "OK" or "Running" tells how a breakdown ended.
    """
    down = [status for status in statuses if _DOWN.search(fold(status)) and not says_no_failure(status)]
    if down and any(is_working(status) or says_no_failure(status) for status in statuses):
        return [status for status in statuses if status not in down]
    return [status for status in statuses if _is_cancelled(status)]
