"""Working a past figure out again from what was known then, and setting it beside the record."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.arrays import Mask
from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Column, Sheet
from indexadmin.workflow.known.proposals import Proposal
from indexadmin.workflow.reviews.desk import TABLES

if TYPE_CHECKING:
    from indexadmin.workflow.workspace import Workspace

TOLERANCE = 1e-9
"""Relative. Another machine's arithmetic may differ in the last bits, and no further."""

_COLUMNS = (
    Column("item", "Item"),
    Column("field", "Field"),
    Column("stored", "On record"),
    Column("recomputed", "Recomputed"),
    Column("gap", "Gap"),
)
Difference = tuple[str, str, Any, Any]
"""The item, the field, the value on record and the value recomputed."""


@dataclass(frozen=True, eq=False)
class Reproduction:
    title: str
    basis: str
    """What was worked out again, and from what."""
    differences: Sheet

    @classmethod
    def of(cls, title: str, basis: str, differences: Iterable[Difference]) -> Self:
        rows = [
            (item, field, _written(stored), _written(again), _gap(stored, again))
            for item, field, stored, again in differences
        ]
        return cls(title, basis, Sheet.of_rows("Differences", rows, _COLUMNS))

    @property
    def same(self) -> bool:
        return self.differences.table.empty

    @property
    def verdict(self) -> str:
        if self.same:
            return f"{self.title}: the same as on record."
        found = words.count(len(self.differences.table), "difference")
        return f"{self.title}: {found} from the record."


def compare(stored: pd.DataFrame, again: pd.DataFrame) -> list[Difference]:
    """Row by row of the index, in the columns on record: a later release may give more."""
    found: list[Difference] = []
    for ours, theirs, held in ((stored, again, True), (again, stored, False)):
        alone = ours.index.difference(theirs.index)
        found += [(str(item), "listed", held, not held) for item in alone]
    if stored.index.has_duplicates:
        twice = stored.index.duplicated()
        found += [(str(item), "listed", "twice", "once") for item in stored.index[twice]]
        stored = stored[~twice]
    both = stored.index.intersection(again.index)
    stored, again = stored.loc[both], again.reindex(index=both, columns=stored.columns)
    for field in stored:
        was, now = stored[field], again[field]
        found += [(str(item), str(field), was[item], now[item]) for item in both[~_agree(was, now)]]
    return found


def of_review(workspace: Workspace, proposal: Proposal) -> Reproduction:
    terms = proposal.terms
    # With nothing remembered, so that the stored inputs themselves are read and the rules run.
    then = workspace.at(terms.entry, afresh=True).reviews
    review = then.get(int(terms.subject))
    basis = (
        f"Worked out again from what was known at audit entry {terms.entry}, when it was proposed "
        f"on {words.day(terms.at.date())}."
    )
    try:
        worked = then.work(review.draft)
    except Refusal as refusal:
        return Reproduction.of(review.title, basis, [("Review", "result", "stored", str(refusal))])
    found = compare(
        then.stored(proposal.id, "constituents").set_index("id"),
        TABLES["constituents"](worked.outcome).set_index("id"),
    )
    # The reasons are left out: they are words about the figures, and may be reworded.
    found += compare(
        then.stored(proposal.id, "changes").set_index("id")[["status"]],
        TABLES["changes"](worked.outcome).set_index("id"),
    )
    found += compare(
        then.stored(proposal.id, "sectors").set_index("sector"),
        TABLES["sectors"](worked.outcome).set_index("sector"),
    )
    found += compare(
        _headlines(then.result(proposal.id).turnover, terms.fingerprint),
        _headlines(worked.outcome.turnover, worked.fingerprint),
    )
    return Reproduction.of(review.title, basis, dict.fromkeys(found))


def _headlines(turnover: float | None, fingerprint: str) -> pd.DataFrame:
    return pd.DataFrame({"turnover": [turnover], "fingerprint": [fingerprint]}, index=["Review"])


def _agree(was: pd.Series, now: pd.Series) -> Mask:
    if was.dtype.kind in "fiu" and now.dtype.kind in "fiu":
        ours, theirs = (each.to_numpy(float, na_value=np.nan) for each in (was, now))
        return np.isclose(ours, theirs, rtol=TOLERANCE, atol=1e-14, equal_nan=True)
    return np.asarray(was.astype(object).map(_written) == now.astype(object).map(_written), bool)


def _written(value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _gap(stored: Any, again: Any) -> str:
    figures = all(isinstance(each, float) and np.isfinite(each) for each in (stored, again))
    return f"{again - stored:.3g}" if figures else ""
