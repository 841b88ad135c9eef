"""Business days."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Days, as_date, as_days
from indexadmin.core.errors import Refusal

_FIRST, _LAST = date(1985, 1, 1), date(2050, 12, 31)


@dataclass(frozen=True)
class Calendar:
    """The days a market is open. Outside `first` to `last` its holidays are not known."""

    name: str
    holidays: frozenset[date] = frozenset()
    weekmask: str = "1111100"
    first: date = date.min
    last: date = date.max

    @cached_property
    def _open(self) -> np.busdaycalendar:
        return np.busdaycalendar(self.weekmask, as_days(sorted(self.holidays)))

    def is_open(self, day: date) -> bool:
        self._must_cover(day)
        return bool(np.is_busday(day, busdaycal=self._open))

    def days(self, start: date, end: date) -> Days:
        """The business days from `start` to `end`, both included."""
        self._must_cover(start, end)
        every = np.arange(np.datetime64(start, "D"), np.datetime64(end, "D") + 1)
        return every[np.is_busday(every, busdaycal=self._open)]

    def roll(self, day: date, to: Literal["previous", "next"]) -> date:
        """The day itself, or on a holiday the business day before or after it."""
        return self._offset(day, 0, "backward" if to == "previous" else "forward")

    def shift(self, day: date, business_days: int) -> date:
        """So many business days later or, if negative, earlier."""
        return self._offset(day, business_days, "backward" if business_days > 0 else "forward")

    def count(self, start: date, end: date) -> int:
        """Business days after `start`, up to and including `end`."""
        after = as_days([start, end]) + 1
        return int(np.busday_count(after[0], after[1], busdaycal=self._open))

    def with_closures(self, closures: Iterable[date], known_until: date | None = None) -> Self:
        last = max(self.last, known_until or self.last)
        return replace(self, holidays=self.holidays | frozenset(closures), last=last)

    def _offset(self, day: date, days: int, roll: Literal["backward", "forward"]) -> date:
        moved = as_date(np.busday_offset(day, days, roll, busdaycal=self._open))
        self._must_cover(day, moved)
        return moved

    def _must_cover(self, *days: date) -> None:
        for day in days:
            if not self.first <= day <= self.last:
                raise Refusal(
                    f"The holidays of {self.name} are known from {self.first} to {self.last}, "
                    f"not for {day}. Add that year's holidays to the workspace."
                )


WEEKDAYS = Calendar("weekdays")
_PLAIN = (
    WEEKDAYS,
    Calendar("weekdays-but-new-year", frozenset(date(year, 1, 1) for year in range(1900, 2200))),
)


@cache
def exchange_calendar(name: str) -> Calendar:
    """The published calendar of the exchange with this MIC, or `weekdays`."""
    for plain in _PLAIN:
        if name == plain.name:
            return plain
    from exchange_calendars import calendar_utils  # slow to import

    factory = calendar_utils._default_calendar_factories.get(
        calendar_utils._default_calendar_aliases.get(name, name)
    )
    if factory is None:
        raise Refusal(f"Unknown calendar '{name}'. Give an exchange's MIC, or 'weekdays'.")
    low, high = factory.bound_min(), factory.bound_max()
    first = max(_FIRST, low.date()) if low else _FIRST
    last = min(_LAST, high.date()) if high else _LAST
    weekmask, closed = _closures(factory, first, last)
    holidays = np.intersect1d(Calendar(name, weekmask=weekmask).days(first, last), closed)
    return Calendar(name, frozenset(holidays.tolist()), weekmask, first, last)


def _closures(factory: Any, first: date, last: date) -> tuple[str, Days]:
    """An exchange's trading week, and the days on which it is closed all the same."""
    # Its rules can be read without building it, which works out every session's opening hours.
    rules = object.__new__(factory)
    if not rules.special_weekmasks:
        regular = rules.regular_holidays.holidays(first, last) if rules.regular_holidays else []
        days = [pd.Timestamp(day).date() for day in (*regular, *rules.adhoc_holidays)]
        return rules.weekmask, as_days(days)
    sessions = factory(start=first, end=last).sessions
    trading = set(sessions.day_of_week)
    weekmask = "".join("1" if weekday in trading else "0" for weekday in range(7))
    every = np.arange(np.datetime64(first, "D"), np.datetime64(last, "D") + 1)
    return weekmask, np.setdiff1d(every, as_days(sessions))
