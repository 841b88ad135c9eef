"""The data that a rule or a measure reads, as it declares it.

A rule returns its needs from `needs()`, and a measure lists them in `@measure(..., needs=...)`.
A need is one of:

- the name of a field: a column of the universe or a measure, whose own needs then count too;
- `PriceHistory`: daily closes, and how far back they are read;
- `Accounts`: figures from the fundamentals;
- `IfAvailable`: any of these that the rule can do without;
- `UnlessGiven`: any of these that a column under another name makes unnecessary.

A review is given only the price history that its rules declare, so the look-back must be true.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from indexadmin.core import words
from indexadmin.core.calendars import Calendar
from indexadmin.core.date_phrases import months_before

EARLY_DAYS = 31
"""A review may be drafted on closes that end this many days before its reference date."""


@dataclass(frozen=True)
class PriceHistory:
    """Daily closes up to the reference date. The three lengths add up.

    Each security's last close before the period is always available as well.
    """

    months: int = 0
    days: int = 0
    business_days: int = 0
    """Days on which the index's calendar is open."""
    from_month_end: bool = False
    """Whether to count back from the last business day before the reference date's month."""
    to_cut_off: bool = False
    """Whether it is read no further than the end of the month before the review."""
    early_days: int = 0
    """Further days that are read only if the closes end before the reference date."""
    volumes: bool = False
    """Whether volumes are needed with the closes."""
    dividends: bool = False
    """Whether the period's dividends are needed too."""

    def start(self, reference: date, calendar: Calendar, at_least: bool = False) -> date:
        """The first day that may be read or, `at_least`, that is read when closes are complete."""
        day = previous_month_end(reference, calendar) if self.from_month_end else reference
        day = months_before(day, self.months) - timedelta(
            self.days + self.early_days * (not at_least)
        )
        return calendar.shift(day, -self.business_days) if self.business_days else day

    def describe(self) -> str:
        """Such as `12 months of closes and dividends`."""
        kinds = ["closes", *["volumes"] * self.volumes, *["dividends"] * self.dividends]
        if self.months >= 24:
            length = f"{self.months // 12} years"
        elif self.months:
            length = words.count(self.months, "month")
        elif self.business_days or self.days:
            unit = "business day" if self.business_days else "day"
            length = words.count(self.business_days or self.days, unit)
        else:
            return f"the latest {words.listing(kinds)}"
        return f"{length} of {words.listing(kinds)}"


@dataclass(frozen=True)
class Accounts:
    """Figures from the fundamentals, for the latest reporting periods."""

    figures: tuple[str, ...]
    periods: int = 1
    every: Literal["year", "quarter"] = "year"

    def describe(self) -> str:
        """Such as `2 years of 'sales' and 'total_assets'`."""
        figures = words.listing(map(repr, self.figures))
        return f"{words.count(self.periods, self.every)} of {figures}"


@dataclass(frozen=True)
class IfAvailable:
    """Data that is used where there is any, and otherwise does not stop the review."""

    need: Need


@dataclass(frozen=True)
class UnlessGiven:
    """Data that is read only for securities that have no value in a column."""

    column: str
    needs: Needs


Need = str | PriceHistory | Accounts | IfAvailable | UnlessGiven
Needs = tuple[Need, ...]


def if_available(*needs: Need) -> Needs:
    return tuple(map(IfAvailable, needs))


def previous_month_end(day: date, calendar: Calendar) -> date:
    """The last business day before the day's month."""
    return calendar.roll(day.replace(day=1) - timedelta(1), "previous")
