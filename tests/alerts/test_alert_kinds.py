import gzip
import json
import sqlite3
from contextlib import closing
from typing import get_args

from tests.fixtures.make_database import FOLDER
from wearwatch.alerts.kinds import KINDS
from wearwatch.config.alerts import AlertKindName, AlertState
from wearwatch.store import alert_episodes
from wearwatch.store.database import Database


def test_the_table_has_every_kind_and_state_that_the_config_names():
    assert tuple(KINDS) == get_args(AlertKindName)
    assert {state for kind in KINDS.values() for state in kind.headlines} >= set(get_args(AlertState))


def test_alerts_of_format_1_get_their_kinds_and_keep_their_notes(tmp_path):
    path = tmp_path / "wearwatch.db"
    path.write_bytes(gzip.decompress((FOLDER / "format-1.db.gz").read_bytes()))
    with closing(sqlite3.connect(path)) as old, old:
        overhaul = json.loads(old.execute("SELECT episode FROM alerts").fetchone()[0])
        for name, component in (("a", "Belt"), ("b", None)):
            episode = overhaul | {"id": name, "state": "replace", "component": component, "note": 'Bestellt: "Größe"'}
            row = [name, f"replace {(component or '').lower()}", json.dumps(episode)]
            old.execute("INSERT INTO alerts VALUES (?, 'pump', ?, 0, NULL, ?)", row)
    with Database.open(path) as db:
        found = alert_episodes.read_open(db)
    assert {(one.kind, one.subject, one.note, one.opened_at) for one in found} == {
        ("overhaul", "", None, overhaul["opened_at"]),
        ("replacement", "belt", 'Bestellt: "Größe"', overhaul["opened_at"]),
        ("replacement", "", 'Bestellt: "Größe"', overhaul["opened_at"]),
    }
