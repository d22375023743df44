"""Which assets have findings."""

from wearwatch.store.database import Database


def read_assessed_since(db: Database, serial: int) -> dict[str, bool]:
    """Read the `name_key` of each asset that was assessed after this write, with whether it has a finding."""
    query = """SELECT asset_key, instr(result, '"findings":["') > 0 FROM assessments WHERE serial > ?"""
    return {key: bool(found) for key, found in db.execute(query, [serial])}
