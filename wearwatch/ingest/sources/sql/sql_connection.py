"""Connect to the plant's database for reading only, and say plainly why that failed."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, event, exc, make_url

from wearwatch.config.sources import SourceSettings
from wearwatch.ingest.sources.listed_source import SourceError

CONNECT_SECONDS = 10

_PACKAGES = {"psycopg": "'wearwatch[postgresql]'", "psycopg2": "psycopg2-binary", "MySQLdb": "mysqlclient"}
_TIMEOUT_KEYS = {"psycopg": "connect_timeout", "psycopg2": "connect_timeout", "pymysql": "connect_timeout"}
_PER_TRANSACTION = {
    "postgresql": ("SET TRANSACTION READ ONLY", "SET LOCAL lock_timeout = '30s'"),
    "oracle": ("SET TRANSACTION READ ONLY",),
    "mysql": ("START TRANSACTION READ ONLY",),
    "mariadb": ("START TRANSACTION READ ONLY",),
}
_SECRET_KEY = re.compile("pass|pwd|secret|token|key|odbc", re.IGNORECASE)


class Server:
    """The database that a source names. Every connection is closed after use, so none idles between polls."""

    def __init__(self, settings: SourceSettings) -> None:
        self._url = url = _parse(settings)
        place = f"{url.host}{f':{url.port}' if url.port else ''}/" if url.host else ""
        self.label = f"{url.get_backend_name()} database {place}{url.database or ''}".strip()
        self._engine = _make_engine(url)

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        """Open a connection, and raise the errors of its use as `SourceError`."""
        remedy = "Check the address and the login in `sql`, and that the server runs."
        try:
            with self._engine.connect() as connection:
                remedy = "Check `query` and `cursor`, and the user's right to read."
                yield connection
        except exc.SQLAlchemyError as error:
            if getattr(error, "connection_invalidated", False):
                remedy = "The connection was lost, and is tried again."
            raise SourceError(f"The {self.label} can't be read: {self._cause(error)}. {remedy}") from None

    def _cause(self, error: exc.SQLAlchemyError) -> str:
        text = str(getattr(error, "orig", None) or type(error).__name__)
        hidden = [
            value for key, values in self._url.normalized_query.items() if _SECRET_KEY.search(key) for value in values
        ]
        for secret in filter(None, (self._url.password, *hidden)):
            text = text.replace(secret, "***")
        return text.strip().partition("\n")[0].rstrip(".")[:300]


def _parse(settings: SourceSettings) -> URL:
    # A password may hold an @, which SQLAlchemy would take for its end.
    login = re.match(r"([\w+]+://[^:/]*:)(.*)(@[^@=]*(?:\?.*)?)$", settings.sql or "", re.DOTALL)
    text = f"{login[1]}{login[2].replace('@', '%40')}{login[3]}" if login else settings.sql or ""
    try:
        url = make_url(re.sub("^postgres(?:ql)?://", "postgresql+psycopg://", text))
    except (exc.ArgumentError, ValueError):
        raise SourceError(
            '`sql` is no database URL. Write it like "postgresql://user:password@host/plant" or "sqlite:///orders.db".'
        ) from None
    return url.set(username=settings.username, password=settings.password)


def _make_engine(url: URL) -> Engine:
    try:
        backend, driver = url.get_backend_name(), url.get_driver_name()
        timeout = _TIMEOUT_KEYS.get(driver)
        arguments = {timeout: CONNECT_SECONDS} if timeout and timeout not in url.query else {}
        engine = create_engine(
            _read_only_file(url) if backend == "sqlite" else url, poolclass=NullPool, connect_args=arguments
        )
    except exc.NoSuchModuleError:
        raise SourceError(
            f'SQLAlchemy knows no database "{url.drivername}". Correct the start of `sql`, or install its dialect.'
        ) from None
    except ImportError as error:
        missing = (error.name or url.get_driver_name()).partition(".")[0]
        package = _PACKAGES.get(missing, missing)
        raise SourceError(f"The driver {missing} is not installed. Run: pip install {package}") from None

    @event.listens_for(engine, "begin")
    def forbid_writing(connection: Connection) -> None:
        for statement in _PER_TRANSACTION.get(backend, ()):
            connection.exec_driver_sql(statement)

    if driver in _LENIENT:
        event.listen(engine, "connect", _LENIENT[driver])
    return engine


def _read_only_file(url: URL) -> URL:
    """Open a SQLite file so that it is neither made nor changed."""
    path = url.database or ""
    if not path.startswith("file:"):
        if not Path(path).is_file():
            raise SourceError(f"The SQLite file {path} does not exist. Correct the path in `sql`.")
        path = f"file:{quote(path)}"
    return url.set(database=path).update_query_dict({"mode": "ro", "uri": "true"})


def _read_any_text(connection: Any, record: object) -> None:
    """Keep a cell that is not UTF-8 from failing its whole page."""
    connection.text_factory = lambda data: data.decode(errors="replace")


def _read_any_date(connection: Any, record: object) -> None:
    """Keep a date that Python can't hold, such as `infinity`, from failing its whole page: it comes as text."""
    from psycopg import DataError
    from psycopg.adapt import Loader
    from psycopg.pq import Format

    names = ("date", "time", "timetz", "timestamp", "timestamptz", "interval")
    oids = [connection.adapters.types[name].oid for name in names]
    strict = {oid: connection.adapters.get_loader(oid, Format.TEXT) for oid in oids}

    class Lenient(Loader):
        def __init__(self, oid: int, context: Any = None) -> None:
            super().__init__(oid, context)
            self._load = strict[oid](oid, context).load

        def load(self, data: Any) -> Any:
            try:
                return self._load(data)
            except (DataError, NotImplementedError):
                return bytes(data).decode()

    for oid in oids:
        connection.adapters.register_loader(oid, Lenient)


_LENIENT = {"pysqlite": _read_any_text, "psycopg": _read_any_date}
