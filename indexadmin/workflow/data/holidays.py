"""Closures that staff add to a calendar, and their confirmation of a provisional year."""

from collections.abc import Callable, Iterable
from datetime import date

from indexadmin.core import words
from indexadmin.core.calendars import Calendar, markets_of
from indexadmin.core.errors import Refusal
from indexadmin.importing import Source
from indexadmin.store.tables.data import HolidayList, Load
from indexadmin.workflow.connection import Connection, require_reason
from indexadmin.workflow.known import Known


class Holidays:
    def __init__(
        self, connection: Connection, known: Known, load: Callable[[str, Source], list[Load]]
    ) -> None:
        self._connection, self._calendars, self._load = connection, known.calendars, load

    def add_holidays(
        self, calendar: str, days: Iterable[date], reason: str, *, whole_year: bool = False
    ) -> list[Load]:
        """Closes a calendar on these days.

        With `whole_year` they are all of their year's, and take the place of a provisional list.
        """
        reason, days = require_reason(reason, "Adding holidays"), sorted(set(days))
        with self._connection.act("analyst", "Add holidays", reason=reason) as entry:
            current = self._calendars.calendar(calendar)
            confirmed = sorted(current.provisional & {day.year for day in days if whole_year})
            _check(current, days, whole_year, bool(confirmed))
            entry.add(*self._calendars.to_store(calendar))
            text = "".join(["calendar,date\n", *(f"{calendar},{day}\n" for day in days)])
            added = self._load("holidays", Source(f"{calendar} holidays.csv", text.encode()))
            entry.add(*(HolidayList(load.id, calendar, tuple(confirmed)) for load in added))
            entry.summary = f"Closed {calendar} on {words.listing(map(words.day, days))}"
            if confirmed:
                entry.summary = f"Confirmed {calendar}'s holidays for {words.listing(confirmed)}"
        return added

    def confirm_holidays(self, calendar: str, year: int, reason: str) -> list[Load]:
        """Confirms that a provisional year's holidays are right as they stand."""
        current = self._calendars.calendar(calendar)
        if year not in current.provisional:
            raise Refusal(f"The holidays of {calendar} for {year} are not provisional.")
        return self.add_holidays(calendar, current.closures(year), reason, whole_year=True)


def _check(calendar: Calendar, days: list[date], whole_year: bool, confirms: bool) -> None:
    if not days:
        raise Refusal("Give at least one date.")
    if confirms and len(markets := markets_of(calendar.name)) > 1:
        raise Refusal(f"Confirm the holidays of {words.listing(markets)} one exchange at a time.")
    if not confirms and calendar.holidays.issuperset(days):
        raise Refusal(f"{calendar.name} is already closed on {words.listing(days)}.")
    # One closure must not pass for the whole of a year that is otherwise unknown.
    new_years = sorted({day.year for day in days if day > calendar.last})
    for expected, year in enumerate(new_years, calendar.last.year + 1):
        if year > expected or not whole_year:
            raise Refusal(
                f"The holidays of {calendar.name} are known until {words.day(calendar.last)}. "
                f"Give all those of {expected}, and say that they are the whole year's."
            )
