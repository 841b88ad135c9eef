"""A restatement: the published levels that late data would change."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import pandas as pd

from indexadmin.core.sheet import Column, Sheet
from indexadmin.workflow.levels.late_inputs import Cause
from indexadmin.workflow.levels.recalculating import Recalculated

_LEVELS = (
    Column("index", "Index"),
    Column("date", "Date", "date"),
    Column("series", "Series"),
    Column("old", "Published", "number"),
    Column("new", "Restated", "number"),
    Column("basis_points", "Basis points", "points"),
    Column("in_window", "In the window", "flag"),
)
KEYS = [column.key for column in _LEVELS]


@dataclass(frozen=True, eq=False)
class Restatement:
    """False if no published level would change."""

    table: pd.DataFrame
    """`index,date,series,old,new,basis_points,in_window`. A withdrawn level has no `new`."""
    causes: Mapping[str, list[Cause]]
    problems: Mapping[str, str] = field(default_factory=dict)
    """The indices whose late inputs cannot be calculated, and why."""
    recalculated: Mapping[str, Recalculated] = field(default_factory=dict)
    places: int | None = None
    """The most to which any of these levels is published; none if one is not rounded."""

    def __bool__(self) -> bool:
        return not self.table.empty

    @property
    def firsts(self) -> dict[str, date]:
        """Each index's first day that changes."""
        days = self.table.groupby("index", sort=False)["date"].min()
        return {str(index): day.date() for index, day in days.items()}

    def summary(self) -> Sheet:
        rows = [
            (
                index,
                own["date"].min(),
                own["date"].max(),
                own["date"].nunique(),
                max(own["basis_points"].dropna(), key=abs, default=None),
                bool(own["in_window"].all()),
                "; ".join(cause.what for cause in self.causes[str(index)]),
            )
            for index, own in self.table.groupby("index", sort=False)
        ]
        columns = (
            _LEVELS[0],
            Column("first", "From", "date"),
            Column("last", "To", "date"),
            Column("days", "Days", "count"),
            Column("largest", "Largest (bp)", "points"),
            _LEVELS[-1],
            Column("cause", "Cause"),
        )
        return Sheet.of_rows("Summary", rows, columns)

    def sheets(self) -> list[Sheet]:
        columns = (replace(e, places=self.places) if e.unit == "number" else e for e in _LEVELS)
        return [self.summary(), Sheet("Levels", self.table, tuple(columns))]
