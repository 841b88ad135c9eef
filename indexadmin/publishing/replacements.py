"""A review's additions and deletions, told as who replaces whom."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import zip_longest

from indexadmin.core import words
from indexadmin.publishing.issue import ReviewRecord


@dataclass(frozen=True)
class Company:
    id: str
    name: str
    ticker: str
    sector: str
    moves: str
    """The indices of this announcement that it leaves to join this one, or leaves this one for."""

    def __str__(self) -> str:
        return f"{self.name} ({self.ticker})" if self.ticker not in ("", self.name) else self.name


@dataclass(frozen=True)
class Replacement:
    """Either side is None when additions and deletions differ in number."""

    added: Company | None
    deleted: Company | None


@dataclass(frozen=True)
class IndexChanges:
    name: str
    code: str
    effective: str
    reason: str
    constituents: int
    additions: list[Company]
    deletions: list[Company]
    replacements: list[Replacement]
    tally: str


_Moves = dict[tuple[date, str], list[str]]
"""The names of indices, by effective date and security."""


def index_changes(records: Sequence[ReviewRecord]) -> list[IndexChanges]:
    joined, left = _moves(records, "Add"), _moves(records, "Drop")
    return [_index_changes(record, joined, left) for record in records]


def _index_changes(record: ReviewRecord, joined: _Moves, left: _Moves) -> IndexChanges:
    additions, deletions = _companies(record, "Add", left), _companies(record, "Drop", joined)
    return IndexChanges(
        name=record.index_name,
        code=record.code,
        effective=f"{record.effective:%A} {words.day(record.effective)}",
        reason=record.reason and words.sentence(record.reason),
        constituents=len(record.constituents),
        additions=additions,
        deletions=deletions,
        replacements=_paired(additions, deletions),
        tally=tally(len(additions), len(deletions)),
    )


def tally(additions: int, deletions: int) -> str:
    counts = {"addition": additions, "deletion": deletions}
    said = [words.count(how_many, noun) for noun, how_many in counts.items() if how_many]
    return words.listing(said) or "no additions or deletions"


def _moves(records: Sequence[ReviewRecord], status: str) -> _Moves:
    found: _Moves = {}
    for record in records:
        for security in record.changes["id"][record.changes["status"] == status]:
            found.setdefault((record.effective, security), []).append(record.index_name)
    return found


def _companies(record: ReviewRecord, status: str, moves: _Moves) -> list[Company]:
    rows = record.changes[record.changes["status"] == status]
    rows = rows.reindex(columns=["id", "name", "ticker", "sector"]).astype(object).fillna("")
    return [
        Company(
            key,
            name or key,
            ticker or key,
            sector,
            words.listing(moves.get((record.effective, key), ())),
        )
        for key, name, ticker, sector in rows.itertuples(index=False)
    ]


def _paired(additions: list[Company], deletions: list[Company]) -> list[Replacement]:
    """In the order of the review's table: a pairing is a way of speaking, and moves no weight."""
    return [Replacement(*pair) for pair in zip_longest(additions, deletions)]
