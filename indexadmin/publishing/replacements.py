"""Additions and deletions as an announcement tells them: who joins, who leaves, and for whom."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from indexadmin.core import words

NAMED_IN_A_LINE = 3
_MOST_FIRST_NAMED = 100


@dataclass(frozen=True, eq=False)
class MembershipChange:
    """One index's additions and deletions at one close, from a review or a corporate action."""

    index_name: str
    code: str
    effective: date
    reason: str
    constituents: int
    changes: pd.DataFrame
    """`status` (`Add` or `Drop`) and `id`, and any of `name`, `ticker` and `sector`."""
    pairs: Mapping[str, str] = field(default_factory=dict)
    """By the id that joins, the id that the committee chose it to replace."""

    @property
    def is_first(self) -> bool:
        """Whether the index had no constituents before, so that every one is an addition."""
        return self.changes["status"].tolist() == ["Add"] * self.constituents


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
    """Both sides are given only where the committee chose one company in place of the other."""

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
    first: bool
    """Whether it gets its first constituents, which are too many to name: none is listed."""


@dataclass(frozen=True)
class Statement:
    """A replacement, addition or deletion, said once for all the indices that make it."""

    added: Company | None
    deleted: Company | None
    index_names: str
    effective: str


_Moves = dict[tuple[date, str], list[str]]
"""The names of indices, by effective date and security."""


def index_changes(changes: Sequence[MembershipChange]) -> list[IndexChanges]:
    starting = sum(each.constituents for each in changes if each.is_first)
    too_many = len(changes) > 1 and starting > _MOST_FIRST_NAMED
    named = [each for each in changes if not (too_many and each.is_first)]
    joined, left = _moves(named, "Add"), _moves(named, "Drop")
    # A pair chosen for a parent holds in each child that both companies join and leave.
    pairs = {added: deleted for each in changes for added, deleted in each.pairs.items()}
    found = []
    for each in changes:
        additions, deletions = _companies(each, "Add", left), _companies(each, "Drop", joined)
        if first := too_many and each.is_first:
            additions = []
        found.append(
            IndexChanges(
                name=each.index_name,
                code=each.code,
                effective=f"{each.effective:%A} {words.day(each.effective)}",
                reason=each.reason and words.sentence(each.reason),
                constituents=each.constituents,
                additions=additions,
                deletions=deletions,
                replacements=_paired(additions, deletions, pairs | dict(each.pairs)),
                tally=tally(len(additions), len(deletions)),
                first=first,
            )
        )
    return found


def statements(indices: Sequence[IndexChanges]) -> list[Statement]:
    """In the order in which they first occur, so that a parent's come before its children's."""
    names: dict[tuple[Company | None, Company | None, str], list[str]] = {}
    for index in indices:
        for each in index.replacements:
            names.setdefault((each.added, each.deleted, index.effective), []).append(index.name)
    return [
        Statement(added, deleted, some_of(found), effective)
        for (added, deleted, effective), found in names.items()
    ]


def tally(additions: int, deletions: int) -> str:
    counts = {"addition": additions, "deletion": deletions}
    said = [words.count(how_many, noun) for noun, how_many in counts.items() if how_many]
    return words.listing(said) or "no additions or deletions"


def some_of(indices: list[str]) -> str:
    """Up to three names, or else the first and how many others there are."""
    return words.listing(
        indices
        if len(indices) <= NAMED_IN_A_LINE
        else [indices[0], f"{len(indices) - 1} other indices"]
    )


def _moves(changes: Sequence[MembershipChange], status: str) -> _Moves:
    found: _Moves = {}
    for each in changes:
        for security in each.changes["id"][each.changes["status"] == status]:
            found.setdefault((each.effective, security), []).append(each.index_name)
    return found


def _companies(change: MembershipChange, status: str, moves: _Moves) -> list[Company]:
    rows = change.changes[change.changes["status"] == status]
    rows = rows.reindex(columns=["id", "name", "ticker", "sector"]).astype(object).fillna("")
    return [
        Company(
            key, name or key, ticker or key, sector, some_of(moves.get((change.effective, key), []))
        )
        for key, name, ticker, sector in rows.itertuples(index=False)
    ]


def _paired(
    additions: list[Company], deletions: list[Company], pairs: Mapping[str, str]
) -> list[Replacement]:
    """The committee's pairs, then the other additions, then the other deletions."""
    leaving = {each.id: each for each in deletions}
    paired = [
        Replacement(each, leaving[pairs[each.id]])
        for each in additions
        if pairs.get(each.id) in leaving
    ]
    told = {company for each in paired for company in (each.added, each.deleted)}
    return [
        *paired,
        *(Replacement(each, None) for each in additions if each not in told),
        *(Replacement(None, each) for each in deletions if each not in told),
    ]
