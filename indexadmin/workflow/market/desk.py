"""Prices, rates and calendars, as the loads in force give them."""

from datetime import date

import pandas as pd

from indexadmin.core.calendars import WEEKDAYS, Calendar, exchange_calendar
from indexadmin.core.fx import ExchangeRates
from indexadmin.core.market import Market, withholding_rates
from indexadmin.core.prices import Prices
from indexadmin.store import prices
from indexadmin.store.tables.data import KeptCalendar
from indexadmin.workflow.market.combining import combined
from indexadmin.workflow.market.universes import Universes


class MarketData(Universes):
    def version(self, *kinds: str) -> tuple[int, ...]:
        """The loads in force of these kinds, or of all, to key a cache."""
        return self._workspace.data.in_force(*kinds)

    def between(self, start: date | None, end: date | None) -> Market:
        """All that is known, with prices for these days only."""
        return Market(
            prices=self.prices(start, end),
            fx=self._workspace.remembered(
                self.version("fx"), lambda: ExchangeRates(self.facts("fx")), slot="rates"
            ),
            actions=self._workspace.actions.table(),
            withholding=withholding_rates(self.facts("withholding")),
            series=self.facts("series"),
            fundamentals=self.facts("fundamentals"),
            trades=self.facts("trades"),
        )

    def prices(self, start: date | None, end: date | None) -> Prices:
        loads = self._workspace.data.in_force("prices", start=start, end=end)
        return self._workspace.remembered(
            (*loads, start, end), lambda: prices.get(self._store, loads, start, end), slot="prices"
        )

    def withholding(self, day: date | None = None) -> dict[str, float]:
        """Each country's tax on dividends on a day, or its latest."""
        rates = self.facts("withholding")
        if day and "date" in rates:
            rates = rates[~(rates["date"] > pd.Timestamp(day))]
        return dict(zip(rates["country"], rates["rate"], strict=True)) if len(rates) else {}

    def facts(self, kind: str) -> pd.DataFrame:
        """A kind's loads as one table, in which a later value replaces an earlier one."""

        def combine() -> pd.DataFrame:
            return combined(kind, *self._workspace.data.stacked(kind)) if loads else pd.DataFrame()

        loads = self.version(kind)
        return self._workspace.remembered(loads, combine, slot=("combined", kind))

    def calendar(self, name: str) -> Calendar:
        """The holidays kept in the workspace, with the closures and years that staff added."""

        def build() -> Calendar:
            if kept := self._store.latest(KeptCalendar, name=name):
                holidays = frozenset(map(date.fromisoformat, kept.holidays))
                calendar = Calendar(name, holidays, kept.weekmask, kept.first, kept.last)
            else:
                calendar = exchange_calendar(name)
            added = self.facts("holidays")
            days = (
                added.loc[added["calendar"] == name, "date"].dt.date.tolist() if len(added) else []
            )
            # A year that nobody has given stays unknown, and so do those after it.
            years, last = {day.year for day in days}, calendar.last
            while last.year + 1 in years:
                last = date(last.year + 1, 12, 31)
            return calendar.with_closures(days, last) if days else calendar

        key = ("calendar", name, self.version("holidays"), self._store.version(KeptCalendar))
        return self._workspace.remembered(key, build)

    def keep_calendar(self, name: str) -> None:
        """For desks: stores a calendar, so that a library's later release cannot move a date."""
        entry = self._store.open_entry
        if (
            entry
            and name != WEEKDAYS.name
            and not self._store.values(KeptCalendar, ["name"], name=name)
        ):
            found = exchange_calendar(name)
            holidays = tuple(day.isoformat() for day in sorted(found.holidays))
            entry.add(KeptCalendar(name, found.weekmask, found.first, found.last, holidays))
