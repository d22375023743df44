"""Try the guess on some rows, and ask about a column that would cost many of them."""

import re
from collections import Counter
from datetime import UTC

from wearwatch.config.mapping import InputMapping, as_column
from wearwatch.ingest.guess.kinds import MUCH
from wearwatch.ingest.guess.remarks import Remarks
from wearwatch.ingest.guess.survey import TableFacts
from wearwatch.ingest.mapping.row_mapper import RowMapper
from wearwatch.ingest.values.texts import quote
from wearwatch.model.records import Ignored, Rejected

_MOST_ROWS = 1_000
_LEAST_LOST = 3
_NAMES_A_SETTING = re.compile(r"\[kinds\]|set date_order|set decimal")


def doubt_lost_rows(found: TableFacts, mapping: InputMapping, remarks: Remarks) -> None:
    """Raise a question for each guessed column whose cells get a tenth of the rows rejected."""
    header, sample = tuple(found.columns), found.sample_rows
    mapper = RowMapper(mapping, header, found.styles(), UTC)
    outcomes = [mapper.map([row.get(name) for name in header], "") for row in sample[:: len(sample) // _MOST_ROWS + 1]]
    wanted = sum(not isinstance(outcome, Ignored) for outcome in outcomes)
    reasons = Counter(outcome.reason for outcome in outcomes if isinstance(outcome, Rejected))
    reasons = Counter({why: n for why, n in reasons.items() if not _NAMES_A_SETTING.search(why)})
    for field, spec in mapping.columns.items():
        names = as_column(spec).names
        if not names or field in ("asset", "kind") or any(one.field == field for one in remarks.questions):
            continue
        signs = (f'in column "{names[0]}"', f"the {field} is ", f"{field} is ")
        own = Counter({why: n for why, n in reasons.items() if signs[0] in why or why.startswith(signs[1:])})
        if own.total() >= max(MUCH * wanted, _LEAST_LOST):
            text = (
                f"About {own.total() / wanted:.0%} of the rows are rejected for their cell in {quote(names[0])}, as "
                f"where {own.most_common(1)[0][0].partition(';')[0]}. Is that the right column for `{field}`?"
            )
            readings = {"yes, reject those rows": spec} | ({} if field == "time" else {"no, don't read it": ""})
            remarks.ask(names[0], field, text, readings)
