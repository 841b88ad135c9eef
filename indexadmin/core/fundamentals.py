"""Company figures as they were known on a day."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Days, Floats, Ints, Texts, as_days
from indexadmin.core.errors import MissingData, Refusal

_PERIOD_DAYS = {"year": 365.25, "quarter": 365.25 / 4}
_SLACK_DAYS = 31
"""How far a period may end from its anniversary, as those of 52-week years do."""


@dataclass(frozen=True, eq=False)
class Fundamentals:
    """A `date,id,...` table seen from one day. Results have a row for each of `ids`.

    A row is known once its period has ended, `lag_months` have passed and, where it has a
    `known_on`, that day has come. Of two rows for one period, the later release is used.
    """

    table: pd.DataFrame
    ids: Texts
    day: date | None = None
    """With no day, every row is known."""
    lag_months: int = 0

    def has(self, figure: str) -> bool:
        """Whether the table has the figure for any security on any day."""
        return figure in self.table and bool(self.table[figure].notna().any())

    def latest(self, figure: str) -> Floats:
        """The value for each security's last known period; NaN where it has none."""
        return self.history(figure, 1)[:, 0]

    def optional(self, figure: str) -> Floats:
        """Like `latest`, but all NaN where the table lacks the figure altogether."""
        return self.latest(figure) if self.has(figure) else np.full(len(self.ids), np.nan)

    def history(
        self, figure: str, count: int, every: Literal["year", "quarter"] = "year"
    ) -> Floats:
        """A column per period, oldest first, ending at each security's last known period.

        A period that was not reported is NaN: earlier ones do not move up to fill it.
        """
        rows, ends, values = self._known(figure)
        last = np.zeros(len(self.ids), np.int64) + np.iinfo(np.int64).min
        np.maximum.at(last, rows, ends.astype(np.int64))
        age = last[rows] - ends.astype(np.int64)
        back = np.rint(age / _PERIOD_DAYS[every]).astype(np.intp)
        drift = np.abs(age - back * _PERIOD_DAYS[every])
        usable = np.flatnonzero((back < count) & (drift <= _SLACK_DAYS))
        # The period nearest its anniversary wins a cell, and then the latest release.
        usable = usable[np.lexsort((-usable, drift[usable]))]
        cells, first = np.unique((rows * count + count - 1 - back)[usable], return_index=True)
        matrix = np.full((len(self.ids), count), np.nan)
        matrix.flat[cells] = values[usable[first]]
        return matrix

    def _known(self, figure: str) -> tuple[Ints, Days, Floats]:
        """The known reports of a figure in order of release: whose, for when, and how much."""
        if not self.has(figure):
            raise MissingData(figure, f"The fundamentals have no '{figure}'.")
        table, values = self.table, self._numbers(figure)
        rows = pd.Index(self.ids, dtype=object).get_indexer(pd.Index(table["id"], dtype=object))
        ends = as_days(table["date"])
        released = np.fmax(ends, as_days(table["known_on"])) if "known_on" in table else ends
        known = (rows >= 0) & ~np.isnan(values)
        if self.day:
            lagged = as_days(pd.DatetimeIndex(ends) + pd.DateOffset(months=self.lag_months))
            known &= np.maximum(released, lagged) <= np.datetime64(self.day)
        order = np.flatnonzero(known)[np.argsort(released[known], kind="stable")]
        return rows[order], ends[order], values[order]

    def _numbers(self, figure: str) -> Floats:
        given = self.table[figure]
        read = pd.to_numeric(given, errors="coerce")
        if len(bad := self.table[given.notna() & read.isna()]):
            row = bad.iloc[0]
            raise Refusal(
                f"In the fundamentals, '{figure}' of {row['id']} for {row['date']:%Y-%m-%d} is "
                f"'{row[figure]}', which is not a number."
            )
        return read.to_numpy(float, na_value=np.nan)
