"""Price history as matrices: a row per day, a column per security."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Days, Floats, Ints, Texts, as_days
from indexadmin.core.lookup import Lookup

FIELDS = ("close", "open", "volume")


@dataclass(frozen=True, eq=False)
class Prices:
    """Unadjusted prices in each security's own currency. Days ascend; NaN is a gap."""

    days: Days
    ids: Texts
    close: Floats
    open: Floats | None = None
    volume: Floats | None = None

    @classmethod
    def empty(cls) -> Self:
        return cls(as_days([]), np.array([], object), np.empty((0, 0)))

    @classmethod
    def from_long(cls, table: pd.DataFrame) -> Self:
        """From `date,id,close` rows, optionally with `open` and `volume`; no day and id twice."""
        days, row = np.unique(as_days(table["date"]), return_inverse=True)
        column, ids = pd.factorize(table["id"], sort=True)
        matrices = {}
        for name in FIELDS:
            if name in table:
                matrices[name] = np.full((len(days), len(ids)), np.nan)
                matrices[name][row, column] = table[name].to_numpy(float)
        return cls(days, np.asarray(ids, object), **matrices)

    def to_long(self) -> pd.DataFrame:
        row, column = np.nonzero(~np.isnan(self.close))
        values = {name: matrix[row, column] for name, matrix in self.matrices().items()}
        return pd.DataFrame({"date": self.days[row], "id": self.ids[column], **values})

    def matrices(self) -> dict[str, Floats]:
        return {name: matrix for name in FIELDS if (matrix := getattr(self, name)) is not None}

    def between(self, start: date | None, end: date | None) -> Self:
        """The days from `start` to `end`, both included, without copying."""
        first = np.searchsorted(self.days, np.datetime64(start)) if start else None
        last = np.searchsorted(self.days, np.datetime64(end), side="right") if end else None
        cut = {name: matrix[first:last] for name, matrix in self.matrices().items()}
        return type(self)(self.days[first:last], self.ids, **cut)

    def columns(self, ids: Texts) -> Ints:
        """Each id's column, or -1 where it has no prices."""
        return self._columns.find(ids)

    def of(self, ids: Texts) -> Self:
        """These securities in this order; one without prices gets a column of gaps."""
        if np.array_equal(ids, self.ids):
            return self
        at = self.columns(ids)
        taken = {}
        for name, matrix in self.matrices().items():
            taken[name] = np.full((len(self.days), len(ids)), np.nan)
            taken[name][:, at >= 0] = matrix[:, at[at >= 0]]
        return type(self)(self.days, ids, **taken)

    @cached_property
    def _columns(self) -> Lookup:
        return Lookup(self.ids)
