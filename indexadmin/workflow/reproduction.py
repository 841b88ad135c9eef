"""Recalculating a past figure from the data known then, and comparing it with the record."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.arrays import Mask
from indexadmin.core.sheet import Column, Sheet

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
    """Rows are matched by label. Only stored columns count, as a later release may add some."""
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
