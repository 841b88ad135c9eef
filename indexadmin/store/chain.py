"""The hashes that tie every row to an audit entry, and each entry to the one before."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any


def rows_digest(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Nulls are left out, so a migration that adds a column changes no digest."""
    digest = hashlib.sha256()
    for row in rows:
        values = {
            name: value for name, value in zip(columns, row, strict=True) if value is not None
        }
        digest.update(_CANONICAL.encode(values).encode())
    return digest.hexdigest()


def entry_hash(stored: Mapping[str, Any]) -> str:
    """Of an audit row as SQLite holds it, apart from the hash itself."""
    columns = [name for name in stored if name != "hash"]
    return rows_digest(columns, [[stored[name] for name in columns]])


_CANONICAL = json.JSONEncoder(sort_keys=True, default=lambda blob: hashlib.sha256(blob).hexdigest())
