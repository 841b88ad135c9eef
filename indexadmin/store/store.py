"""Reading the workspace as it stood at any audit entry, and appending to it."""

import json
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, Self, TypeVar

from indexadmin.core.errors import Refusal
from indexadmin.store import chain
from indexadmin.store.database import WorkspaceFile
from indexadmin.store.row import Row, codecs, encode
from indexadmin.store.tables.audit import AuditEntry

R = TypeVar("R", bound=Row)


@dataclass(frozen=True)
class Between:
    """A condition on a column, both ends included; None leaves that end open."""

    low: Any = None
    high: Any = None


@dataclass
class Entry:
    """One user action while it is being written. What it says can be filled in on the way."""

    store: "Store"
    number: int
    at: datetime
    user: str
    action: str
    summary: str = ""
    reason: str = ""
    indices: set[str] = field(default_factory=set)
    securities: set[str] = field(default_factory=set)
    written: set[type[Row]] = field(default_factory=set)

    def add(self, *rows: Row) -> None:
        for row in rows:
            columns = [name for name in codecs(type(row)) if name != "entry"]
            self.add_values(type(row), columns, [[encode(getattr(row, name)) for name in columns]])

    def add_values(
        self, row_type: type[Row], columns: Sequence[str], rows: Iterable[Sequence[Any]]
    ) -> None:
        """Many rows at once, already as SQLite will hold them."""
        self.store.file.db.conn.executemany(
            f'INSERT INTO "{row_type.table}" (entry, {_names(columns)}) '
            f"VALUES ({self.number}{', ?' * len(columns)})",
            rows,
        )
        self.written.add(row_type)


class Store:
    def __init__(self, path: Path) -> None:
        self.file = WorkspaceFile(path)
        self.upto: int | None = None
        self._local = threading.local()

    @classmethod
    def open(cls, path: Path) -> Self:
        store = cls(path)
        try:
            store.file.check_format()
        except Refusal:
            store.file.close()
            raise
        return store

    @classmethod
    @contextmanager
    def creating(cls, path: Path) -> Iterator[Self]:
        """A new store, which takes its name only once it is complete."""
        unfinished = path.with_name(f".{path.name}.new")
        store = cls(unfinished)
        try:
            unfinished.write_bytes(b"")
            store.file.create_tables()
            yield store
            store.file.close()
            unfinished.rename(path)
        except OSError as error:
            raise Refusal(f"Cannot create {path}: {error.strerror}.") from None
        finally:
            store.file.close()
            if unfinished.exists():
                unfinished.unlink()

    def at(self, entry: int) -> Self:
        """A view, for reading only, of what was known once that entry was written."""
        view = copy(self)
        view.upto = entry
        return view

    def select(self, row_type: type[R], *, last: int | None = None, **where: Any) -> list[R]:
        """Rows in the order written, or only the `last` few.

        A condition is a value, a list of values, or `Between`.
        """
        columns = codecs(row_type)
        decoders = [(name, each.decode) for name, each in columns.items() if each.decode]
        rows = []
        for values in self.values(row_type, list(columns), last=last, **where):
            row = dict(zip(columns, values, strict=True))
            for name, decode in decoders:
                if row[name] is not None:
                    row[name] = decode(row[name])
            rows.append(row_type(**row))
        return rows

    def latest(self, row_type: type[R], **where: Any) -> R | None:
        return next(iter(self.select(row_type, last=1, **where)), None)

    def values(
        self, row_type: type[Row], columns: Sequence[str], *, last: int | None = None, **where: Any
    ) -> list[tuple[Any, ...]]:
        """Like `select`, but only these columns, as SQLite holds them."""
        rows = list(self.stream(row_type, columns, last=last, **where))
        return rows[::-1] if last else rows

    def stream(
        self, row_type: type[Row], columns: Sequence[str], *, last: int | None = None, **where: Any
    ) -> Iterator[tuple[Any, ...]]:
        condition, arguments = self._condition(where)
        order = f"rowid DESC LIMIT {int(last)}" if last else "rowid"
        query = f'SELECT {_names(columns)} FROM "{row_type.table}" WHERE {condition}'
        with self.file.explained():
            yield from self.file.db.execute(f"{query} ORDER BY {order}", arguments)

    def highest(self, row_type: type[Row], column: str, **where: Any) -> Any:
        condition, arguments = self._condition(where)
        with self.file.explained():
            return self.file.db.execute(
                f'SELECT max("{column}") FROM "{row_type.table}" WHERE {condition}', arguments
            ).fetchone()[0]

    def next_id(self, row_type: type[Row], column: str = "id") -> int:
        return int(self.highest(row_type, column) or 0) + 1

    def version(self, *row_types: type[Row]) -> tuple[int, ...]:
        """Changes whenever one of these tables does, so it can key a cache."""
        return tuple(self.highest(row_type, "rowid") or 0 for row_type in row_types)

    @contextmanager
    def writing(self, at: datetime, user: str, action: str) -> Iterator[Entry]:
        """One transaction and its audit entry. Inside another, it is part of that one."""
        if self.upto is not None:
            raise Refusal("The workspace as it stood in the past cannot be changed.")
        if outer := self.open_entry:
            yield outer
            return
        db = self.file.db
        with self.file.explained():
            # The lock is taken first, so that what the action checks still holds when it writes.
            db.execute("BEGIN IMMEDIATE")
            try:
                previous = self.latest(AuditEntry)
                entry = Entry(self, previous.entry + 1 if previous else 1, at, user, action)
                self._local.entry = entry
                yield entry
                if entry.written or entry.summary:
                    self._seal(entry, previous.hash if previous else "")
                db.execute("COMMIT")
            finally:
                self._local.entry = None
                db.conn.rollback()

    @property
    def open_entry(self) -> Entry | None:
        return getattr(self._local, "entry", None)

    def _seal(self, entry: Entry, previous: str) -> None:
        contents = {}
        for row_type in sorted(entry.written, key=lambda each: each.table):
            columns = list(codecs(row_type))
            rows = self.stream(row_type, columns, entry=entry.number)
            if self.highest(row_type, "entry") == entry.number:
                contents[row_type.table] = chain.rows_digest(columns, rows)
        stored = {
            "at": encode(entry.at),
            "user": entry.user,
            "action": entry.action,
            "summary": entry.summary,
            "reason": entry.reason,
            "indices": encode(sorted(entry.indices)),
            "securities": encode(sorted(entry.securities)),
            "contents": encode(contents),
            "previous": previous,
        }
        stored["hash"] = chain.entry_hash({"entry": entry.number, **stored})
        entry.add_values(AuditEntry, list(stored), [list(stored.values())])

    def _condition(self, where: dict[str, Any]) -> tuple[str, list[Any]]:
        # The plus keeps SQLite from choosing the index on entry over a sharper one.
        terms = ["1"] if self.upto is None else [f"+entry <= {int(self.upto)}"]
        arguments = []
        for column, wanted in where.items():
            if isinstance(wanted, Between):
                for sign, end in ((">=", wanted.low), ("<=", wanted.high)):
                    if end is not None:
                        terms.append(f'"{column}" {sign} ?')
                        arguments.append(encode(end))
            elif isinstance(wanted, list):
                terms.append(f'"{column}" IN (SELECT value FROM json_each(?))')
                arguments.append(json.dumps([encode(each) for each in wanted]))
            else:
                terms.append(f'"{column}" IS ?')
                arguments.append(encode(wanted))
        return " AND ".join(terms), arguments


def _names(columns: Iterable[str]) -> str:
    return ", ".join(f'"{name}"' for name in columns)
