"""What the loads in force, taken together, say about the market."""

from datetime import date

import pandas as pd

from indexadmin.core import words
from indexadmin.core.calendars import WEEKDAYS, Calendar, exchange_calendar
from indexadmin.core.errors import Refusal
from indexadmin.core.fx import ExchangeRates
from indexadmin.core.market import Market, withholding_rates
from indexadmin.core.prices import Prices
from indexadmin.store import prices
from indexadmin.store.tables.data import KeptCalendar, Load
from indexadmin.workflow.desk import Desk

_IDENTITY = {
    "fx": ["date", "base", "quote"],
    "withholding": ["country"],
    "series": ["date", "name"],
    "fundamentals": ["date", "id", "known_on"],
    "holidays": ["calendar", "date"],
}


class MarketData(Desk):
    def version(self, *kinds: str) -> tuple[int, ...]:
        """The loads in force of these kinds, or of all, to key a cache."""
        return tuple(
            each.id for each in self._workspace.data.loads() if each.kind in kinds or not kinds
        )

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
        loads = [
            load.id
            for load in self._workspace.data.loads("prices")
            if load.first_date and load.last_date
            if load.last_date >= (start or date.min) and load.first_date <= (end or date.max)
        ]
        return self._workspace.remembered(
            (*loads, start, end), lambda: prices.get(self._store, loads, start, end), slot="prices"
        )

    def facts(self, kind: str) -> pd.DataFrame:
        """A kind's loads as one table, in which a later value replaces an earlier one."""

        def combine() -> pd.DataFrame:
            tables = [self._workspace.data.table(load) for load in self.version(kind)]
            if len(tables) < 2:
                return tables[0] if tables else pd.DataFrame()
            table = pd.concat(tables, ignore_index=True)
            if kind not in _IDENTITY:
                return table.drop_duplicates(ignore_index=True)
            identity = [column for column in _IDENTITY[kind] if column in table]
            return table.groupby(identity, dropna=False, as_index=False).last()

        return self._workspace.remembered(self.version(kind), combine, slot=("combined", kind))

    def universe_names(self) -> list[str]:
        return list(dict.fromkeys(load.target for load in self._workspace.data.loads("universe")))

    def universe_dates(self, name: str) -> list[date]:
        return sorted(self._editions(name))

    def universe(self, name: str, day: date | None = None) -> tuple[date, pd.DataFrame]:
        """A universe as last loaded on or before a day, and the date of that edition."""
        editions = self._editions(name)
        if not editions:
            raise Refusal(f"The universe '{name}' is not loaded.")
        known = [when for when in editions if day is None or when <= day]
        if not known:
            raise Refusal(
                f"The universe '{name}' starts on {words.day(min(editions))}, after {day}. "
                "Load an earlier one, or choose later dates."
            )
        as_of = max(known)
        table = self._workspace.data.table(editions[as_of].id)
        return as_of, table[table["date"] == pd.Timestamp(as_of)].drop(columns="date")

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
            return calendar.with_closures(days, date(max(days).year, 12, 31)) if days else calendar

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

    def _editions(self, name: str) -> dict[date, Load]:
        editions: dict[date, Load] = {}
        for load in self._workspace.data.loads("universe"):
            if load.target == name and not load.supplement and load.first_date:
                days = [load.first_date]
                if load.last_date != load.first_date:
                    days = self._workspace.data.table(load.id)["date"].dt.date.unique().tolist()
                editions |= dict.fromkeys(days, load)
        return editions
