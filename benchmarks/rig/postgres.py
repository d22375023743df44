"""A real PostgreSQL on loopback, with its data in a temporary folder."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, Self

import psycopg

from benchmarks.rig.programs import Program, free_port


def find_postgres() -> Path | None:
    """Find the folder of the server's programs. Debian keeps it off the PATH."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    found = debian[-1] if debian else shutil.which("initdb")
    return Path(found).resolve().parent if found else None


class Postgres(Program):
    """One server with one superuser. It allows logical replication, and runs as `nobody` where we are root."""

    user = "plant"
    password = "pg-secret-7"

    def __init__(self, folder: Path) -> None:
        programs = find_postgres()
        if programs is None:
            raise RuntimeError("PostgreSQL is not installed. On Debian: apt-get install postgresql")
        self.port = free_port()
        self._numbers = count(1)
        self._home = Path(tempfile.mkdtemp(prefix="postgres-"))
        owner = "nobody" if os.getuid() == 0 else None
        (self._home / "password").write_text(self.password)
        if owner:
            shutil.chown(self._home, owner)
        login = ["-U", self.user, "--pwfile", "password", "-A", "scram-sha-256"]
        initdb = [str(programs / "initdb"), "-D", "data", "-E", "UTF8", "--no-locale", "--no-sync", *login]
        subprocess.run(initdb, cwd=self._home, user=owner, check=True, capture_output=True)
        settings = {"listen_addresses": "127.0.0.1", "unix_socket_directories": "", "wal_level": "logical"}
        settings |= {"port": str(self.port), "fsync": "off", "timezone": "UTC", "dynamic_shared_memory_type": "mmap"}
        command = [str(programs / "postgres"), "-D", str(self._home / "data")]
        command += [f"--{name}={value}" for name, value in settings.items()]
        super().__init__(command, folder / "postgres.log", ready_url="")
        self.run_as, self.cwd = owner, self._home

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if self._launched and self.process.poll() is None:
            self.stop(signal.SIGQUIT)
        super().__exit__(kind, error, traceback)
        shutil.rmtree(self._home)

    def start(self) -> Self:
        """Start the server, and wait until it takes connections."""

        def answers() -> bool:
            with suppress(psycopg.OperationalError), self.connect():
                return True
            return False

        self.launch()
        self.wait_for("the first connection", answers)
        return self

    def connect(self, database: str = "postgres", *, autocommit: bool = True) -> psycopg.Connection[Any]:
        """Open a connection as the superuser."""
        return psycopg.connect(self.url(database).replace("+psycopg", ""), autocommit=autocommit)

    def url(self, database: str) -> str:
        """Give the SQLAlchemy URL of a database."""
        return f"postgresql+psycopg://{self.user}:{self.password}@127.0.0.1:{self.port}/{database}"

    def create_database(self) -> str:
        """Make an empty database, and give its name."""
        name = f"plant_{next(self._numbers)}"
        with self.connect() as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return name
