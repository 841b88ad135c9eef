"""The hashes that tie every row to an audit entry, and each entry to the one before."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any, Self

from indexadmin.core.errors import Refusal

_BATCH = 500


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

    It is the SHA-256 of each row in turn as a JSON object with sorted keys, in which a blob stands
    as its own hash. Nulls are left out, so a migration that adds a column changes no digest.
    """
    count, digest, remaining = 0, hashlib.sha256(), iter(rows)
    # Encoding a batch by columns is several times quicker than encoding each row.
    while batch := list(islice(remaining, _BATCH)):
        by_name = dict(zip(columns, zip(*batch, strict=True), strict=True))
        filled = [name for name in sorted(by_name) if by_name[name].count(None) < len(batch)]
        members = [_members(name, by_name[name]) for name in filled] or [[""] * len(batch)]
        objects = [each[2:] for each in map("".join, zip(*members, strict=True))]
        digest.update(("{" + "}{".join(objects) + "}").encode())
        count += len(batch)
    return count, digest.hexdigest()


def entry_hash(stored: Mapping[str, Any]) -> str:
    """Of an audit row as SQLite holds it, apart from the hash itself."""
    columns = [name for name in stored if name != "hash"]
    return summarise(columns, [[stored[name] for name in columns]])[1]


def _members(name: str, values: Sequence[Any]) -> list[str]:
    """Each value as `, "name": value`, or nothing for a null. JSON text has no raw line break."""
    lead, encoder = _encoder(name)
    text = f"{lead}{encoder.encode(values)[1:-1]}\n"
    return text.replace(f"{lead}null\n", "\n").split("\n")[:-1]


@cache
def _encoder(name: str) -> tuple[str, json.JSONEncoder]:
    lead = f", {json.dumps(name)}: "
    return lead, json.JSONEncoder(
        separators=(f"\n{lead}", ": "),
        default=lambda blob: {"sha256": hashlib.sha256(blob).hexdigest()},
    )
