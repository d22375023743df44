"""Which assets a watched folder is the source of. Its records are those of any other imported file."""

from wearwatch.store.database import Database


def note_imported(db: Database, source: str, since_change: int) -> None:
    """Give the folder the imported assets that have changed since this change number."""
    db.execute(
        "REPLACE INTO folder_assets SELECT key, ?, latest_report FROM assets WHERE channel = 'file' AND change > ?",
        (source, since_change),
    )


def read_channels(db: Database) -> list[tuple[str, str]]:
    """List each asset's key with its channel, or with its folder unless a later report was imported by hand."""
    return db.execute(
        "SELECT key, CASE WHEN channel = 'file' AND folder.latest_report >= assets.latest_report "
        "THEN source ELSE channel END FROM assets LEFT JOIN folder_assets AS folder USING (key)"
    ).fetchall()
