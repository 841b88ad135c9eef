"""The hashes that tie every row to an audit entry, and each entry to the one before."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from indexadmin.core.errors import Refusal


@dataclass(frozen=True)
class Head:
    """The last entry of a trail. Its hash vouches for everything up to it."""

    entry: int = 0
    hash: str = ""

    def __str__(self) -> str:
        return f"{self.entry}:{self.hash}" if self.entry else ""

    @classmethod
    def parse(cls, text: str) -> Self:
        """As a publication prints it. The hash may be cut short, or wrapped over lines."""
        if found := re.fullmatch(r"(\d{1,12}):([0-9a-f]{8,64})", "".join(text.lower().split())):
            return cls(int(found[1]), found[2])
        raise Refusal(
            f"'{text}' is not the head of an audit trail. Give the entry's number, a colon and at "
            "least 8 characters of its hash, as a publication prints them after 'Audit trail'."
        )


def summarise(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> tuple[int, str]:
    """How many rows there are, and their digest.

    Nulls are left out, so a migration that adds a column changes no digest.
    """
    count, digest = 0, hashlib.sha256()
    for row in rows:
        values = {
            name: value for name, value in zip(columns, row, strict=True) if value is not None
        }
        digest.update(_CANONICAL.encode(values).encode())
        count += 1
    return count, digest.hexdigest()


def entry_hash(stored: Mapping[str, Any]) -> str:
    """Of an audit row as SQLite holds it, apart from the hash itself."""
    columns = [name for name in stored if name != "hash"]
    return summarise(columns, [[stored[name] for name in columns]])[1]


_CANONICAL = json.JSONEncoder(
    sort_keys=True, default=lambda blob: {"sha256": hashlib.sha256(blob).hexdigest()}
)
