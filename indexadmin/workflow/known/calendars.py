"""Calendars as the workspace has them: the stored holidays, with the staff's own over them.

A calendar is stored when it is first used, so that a later release of a holiday library cannot
move a date. A later release counts only for provisional years and years beyond the stored ones,
and never for a day that has been calculated.
"""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Days, as_days
from indexadmin.core.calendars import (
    WEEKDAYS,
    Calendar,
    any_open,
    exchange_calendar,
    library_releases,
    markets_of,
)
from indexadmin.store.cache import Cache, cached
from indexadmin.store.tables.data import HolidayList, KeptCalendar
from indexadmin.store.tables.levels import Calculated
from indexadmin.workflow.known.loads import Loads


class StoredCalendars:
    def __init__(self, cache: Cache, loads: Loads) -> None:
        self.cache, self._store, self._loads = cache, cache.store, loads

    @cached()
    def calendar(self, name: str) -> Calendar:
        """An exchange's holidays, with the closures and whole years that staff gave."""
        markets = markets_of(name)
        if len(markets) > 1:
            calendar = any_open(name, [self.calendar(market) for market in markets])
        else:
            calendar = self._published(name)
        if (added := self._added(name)).empty:
            return calendar
        # A file is taken to be complete for a year of which nothing but an estimate is known.
        typed = self._store.select(HolidayList, calendar=name, load=added["load"].unique().tolist())
        files = added[~added["load"].isin([each.load for each in typed])]
        whole = calendar.estimated & set(files["year"])
        whole |= {year for each in typed for year in each.confirms}
        calendar = replace(
            calendar.with_days_of(calendar.usual_week, _days_of(whole)),
            provisional=calendar.provisional - whole,
        )
        # Beyond even the estimates, a year that nobody has given stays unknown, as do later ones.
        years, last = set(added["year"]), calendar.last
        while last.year + 1 in years:
            last = date(last.year + 1, 12, 31)
        return calendar.with_closures(added["date"].dt.date, last)

    def to_store(self, name: str) -> list[KeptCalendar]:
        """The rows that fix a calendar as it is now read; none if it is stored already."""
        rows = []
        for market in markets_of(name):
            kept = self._store.latest(KeptCalendar, name=market)
            if market != WEEKDAYS.name and (not kept or kept.releases != library_releases()):
                rows.append(_as_row(self._published(market)))
        return rows

    def _published(self, name: str) -> Calendar:
        if (kept := self._store.latest(KeptCalendar, name=name)) is None:
            return exchange_calendar(name)
        holidays = frozenset(map(date.fromisoformat, kept.holidays))
        years = frozenset(kept.provisional or ()), frozenset(kept.estimated or ())
        calendar = Calendar(name, holidays, kept.weekmask, kept.first, kept.last, *years)
        if kept.releases == library_releases():
            return calendar
        return self._updated(calendar, exchange_calendar(name))

    def _updated(self, kept: Calendar, newer: Calendar) -> Calendar:
        further = frozenset(range(kept.last.year + 1, newer.last.year + 1))
        unsettled = _days_of(kept.provisional | newer.provisional | further)
        calculated = self._store.highest(Calculated, "date") or date.min
        changeable = unsettled[unsettled > min(np.datetime64(calculated), np.datetime64(kept.last))]
        # A year that staff gave in full stays theirs, even once the library has it.
        given = (kept.estimated | further) & set(self._added(kept.name)["year"])
        return replace(
            kept.with_days_of(newer, changeable[changeable <= np.datetime64(newer.last)]),
            last=max(kept.last, newer.last),
            provisional=newer.provisional,
            estimated=newer.estimated | given,
        )

    def _added(self, name: str) -> pd.DataFrame:
        """`date,year,load` of the holidays that staff have loaded."""
        if not self._loads.in_force("holidays"):
            return pd.DataFrame(columns=["date", "year", "load"])
        table, loads = self._loads.stacked("holidays")
        return table.assign(year=table["date"].dt.year, load=loads)[table["calendar"] == name]


def _days_of(years: frozenset[int]) -> Days:
    spans = (np.arange(f"{year}", f"{year + 1}", dtype="datetime64[D]") for year in sorted(years))
    return np.concatenate([as_days([]), *spans])


def _as_row(calendar: Calendar) -> KeptCalendar:
    return KeptCalendar(
        calendar.name,
        calendar.weekmask,
        calendar.first,
        calendar.last,
        tuple(day.isoformat() for day in sorted(calendar.holidays)),
        tuple(sorted(calendar.provisional)),
        tuple(sorted(calendar.estimated)),
        library_releases(),
    )
