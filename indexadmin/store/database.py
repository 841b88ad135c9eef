"""The workspace file: creating it, opening it, and saying what is wrong with it."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlite_utils import Database

from indexadmin.core.errors import Refusal
from indexadmin.store import tables  # noqa: F401  (importing them declares them)
from indexadmin.store.row import TABLES, codecs

FORMAT = 1
APPLICATION_ID = int.from_bytes(b"IXAD")
WAIT_SECONDS = 10.0


class WorkspaceFile:
    """A connection per thread, so that the window can read while a worker writes."""

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self._local = threading.local()
        self._open: list[Database] = []

    @property
    def db(self) -> Database:
        if not hasattr(self._local, "db"):
            connection = sqlite3.connect(
                _uri(self.path),
                uri=True,
                timeout=WAIT_SECONDS,
                isolation_level=None,
                check_same_thread=False,
            )
            self._local.db = Database(connection, execute_plugins=False)
            self._open.append(self._local.db)
            # Readers are then shut out only while a commit is written, not through a long load.
            connection.execute("PRAGMA cache_spill = off")
        db: Database = self._local.db
        return db

    def close(self) -> None:
        for db in self._open:
            db.close()
        self._open.clear()
        self._local = threading.local()

    def create_tables(self) -> None:
        with self.explained(), self.db.atomic():
            self.db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            self.db.execute(f"PRAGMA user_version = {FORMAT}")
            for name, row_type in TABLES.items():
                table = self.db.table(name)
                table.create({column: each.stored_as for column, each in codecs(row_type).items()})
                for columns in filter(None, [("entry",), row_type.indexed]):
                    table.create_index(columns)
                for change in ("UPDATE", "DELETE"):
                    self.db.execute(
                        f'CREATE TRIGGER "{name}_no_{change.lower()}" BEFORE {change} ON "{name}" '
                        "BEGIN SELECT RAISE(ABORT, 'Facts are appended, never changed.'); END"
                    )

    def check_format(self) -> None:
        if not self.path.is_file():
            raise Refusal(f"There is no workspace at {self.path}.")
        with self.explained():
            application, version = (
                self.db.execute(f"PRAGMA {name}").fetchone()[0]
                for name in ("application_id", "user_version")
            )
        if application != APPLICATION_ID:
            raise Refusal(f"{self.path.name} is not an indexadmin workspace.")
        if version > FORMAT:
            raise Refusal(
                f"{self.path.name} has format {version}, from a newer indexadmin; this one reads "
                f"up to format {FORMAT}. Install the newer release to open it."
            )

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turns SQLite's complaints about the file or the disk into refusals."""
        try:
            yield
        except sqlite3.DatabaseError as error:
            cause = _CAUSES.get(getattr(error, "sqlite_errorcode", 0) & 0xFF)
            if cause is None:
                raise
            raise Refusal(f"{self.path.name} {cause}") from error


def _uri(path: Path) -> str:
    """Opens without creating. A network share's host goes in the path, as SQLite requires."""
    uri = path.as_uri()
    return f"{uri if uri.startswith('file:///') else uri.replace('//', '////', 1)}?mode=rw"


_CAUSES = {
    sqlite3.SQLITE_BUSY: "is locked by another program. Nothing was changed; try again shortly.",
    sqlite3.SQLITE_READONLY: "or its folder is read-only. Nothing was changed.",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened or written: check the rights on it and its folder.",
    sqlite3.SQLITE_FULL: "cannot grow, because the disk is full. Nothing was changed.",
    sqlite3.SQLITE_IOERR: "could not be read or written: the disk may be full or disconnected.",
    sqlite3.SQLITE_CORRUPT: "is damaged or cut short. Restore it from a backup.",
    sqlite3.SQLITE_NOTADB: "is not an indexadmin workspace.",
}
