"""The sessions that people have signed out of, kept until they would have expired."""

from wearwatch.store.database import Database


def end_session(db: Database, digest: str, expires: float, now: float) -> None:
    """Note that the session with this digest has ended, and forget those that have expired."""
    with db.transaction():
        db.execute("DELETE FROM ended_sessions WHERE expires < ?", [now])
        db.execute("REPLACE INTO ended_sessions VALUES (?, ?)", [digest, expires])


def read_ended_sessions(db: Database) -> set[str]:
    """Read the digests of the sessions that have ended."""
    return {digest for (digest,) in db.execute("SELECT digest FROM ended_sessions")}
