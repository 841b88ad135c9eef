"""Tables declared as frozen dataclasses, and how their values are kept in SQLite."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from datetime import date, datetime
from functools import cache
from types import NoneType, UnionType
from typing import Any, ClassVar, get_args, get_origin, get_type_hints

Json = dict[str, Any]

TABLES: dict[str, type["Row"]] = {}


@dataclass(frozen=True)
class Row:
    """A fact. Rows are only ever appended; a correction is a newer row."""

    table: ClassVar[str]
    indexed: ClassVar[tuple[str, ...]]
    """The columns of one index, in order."""
    searched: ClassVar[tuple[str, ...]]
    """Columns with an index each."""

    entry: int = field(default=0, kw_only=True)
    """The audit entry that wrote it, which also says when it became known."""

    def __init_subclass__(
        cls, table: str, indexed: tuple[str, ...] = (), searched: tuple[str, ...] = ()
    ) -> None:
        cls.table, cls.indexed, cls.searched = table, indexed, searched
        TABLES[table] = cls


@dataclass(frozen=True)
class Codec:
    stored_as: type
    decode: Callable[[Any], Any] | None = None


_CODECS: dict[Any, Codec] = {
    bool: Codec(int, bool),
    date: Codec(str, date.fromisoformat),
    datetime: Codec(str, datetime.fromisoformat),
    dict: Codec(str, json.loads),
    tuple: Codec(str, lambda text: tuple(json.loads(text))),
    **{kind: Codec(kind) for kind in (int, float, bytes)},
}


def codecs(row_type: type[Row]) -> dict[str, Codec]:
    """A table's columns, each with how it is stored."""
    return _codecs(row_type.table)


@cache
def _codecs(table: str) -> dict[str, Codec]:
    row_type = TABLES[table]
    hints, found = get_type_hints(row_type), {}
    for column in fields(row_type):
        hint = hints[column.name]
        if isinstance(hint, UnionType):
            hint = next(each for each in get_args(hint) if each is not NoneType)
        found[column.name] = _CODECS.get(get_origin(hint) or hint, Codec(str))
    return found


def encode(value: Any) -> Any:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, dict | tuple | list):
        return json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    return value
