"""What every derived index is."""

from datetime import date
from functools import reduce
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from indexadmin.core.arrays import Days
from indexadmin.core.calendars import Calendar
from indexadmin.core.derived.run import Columns, Run
from indexadmin.core.derived.sources import Sources
from indexadmin.core.rule import Rule

SeriesName = Annotated[str, Field(min_length=1, json_schema_extra={"unit": "series"})]
"""An imported series, an index's id, or one of its columns as `id:column`."""

SignedFraction = Annotated[float, Field(json_schema_extra={"unit": "fraction"})]
"""A weight or rate that forms show as a percentage, and that may be negative or above 1."""


def named(*names: str | None) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for name in names if name))


class Derived(Rule):
    """A formula on other indices' levels."""

    can_end: ClassVar[bool] = True
    """Whether a level of zero ends the index."""
    converts: ClassVar[bool] = False
    """Whether its currency may differ from its underlying's."""

    last_day: date | None = None
    """The last day of an index that the committee has discontinued."""

    def calculate(self, run: Run) -> Columns:
        """The formula. A level may come out below zero; publishing deals with that.

        One that needs more than the day before's figures tells the run what to `remember`, or the
        days to `resume_only_on`.
        """
        raise NotImplementedError

    def inputs(self) -> tuple[str, ...]:
        """The name of every series that the formula needs."""
        return ()

    def look_back(self) -> int:
        """The calculation days before a saved state that the formula reads to carry on from it."""
        return 1

    def dated_by(self) -> tuple[str, ...]:
        """The series that must all have a value for the index to have one."""
        raise NotImplementedError

    def has_own_days(self) -> bool:
        """Whether it follows the rulebook's calendar, rather than the days of those series."""
        return False

    def calculation_days(self, sources: Sources, calendar: Calendar, currency: str | None) -> Days:
        return reduce(np.intersect1d, (sources.series(name).days for name in self.dated_by()))


class OnUnderlying(Derived):
    """A formula on one index."""

    underlying: SeriesName
    """An index's id, a column of it such as `sp-500:total_return`, or an imported series."""

    def inputs(self) -> tuple[str, ...]:
        return named(self.underlying, *super().inputs())

    def dated_by(self) -> tuple[str, ...]:
        return (self.underlying,)
