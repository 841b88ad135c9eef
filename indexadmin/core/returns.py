"""Securities' daily returns and trading over the index calendar's last business days.

Returns are in each security's own currency. A day without a close carries the last one, adjusted
for the actions since. A security has no figures unless it closed on or before the first day, and
again after it.
"""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from indexadmin.core import words
from indexadmin.core.actions.adjusting import Adjuster
from indexadmin.core.actions.table import REPRICING
from indexadmin.core.arrays import (
    Days,
    Floats,
    Ints,
    Texts,
    as_date,
    carried_forward,
    latest_on_or_before,
    quotient,
)
from indexadmin.core.calendars import Calendar
from indexadmin.core.errors import MissingData
from indexadmin.core.needs import EARLY_DAYS
from indexadmin.core.prices import Prices


@dataclass(frozen=True, eq=False)
class Window:
    """Consecutive business days. Matrices have a row per day and a column for each of `ids`."""

    adjuster: Adjuster
    ids: Texts
    currencies: Texts
    days: Days

    def price_levels(self) -> Floats:
        """The closes of one share held from the first day, adjusted for corporate actions."""
        return self._on_business_days(self._adjusted)

    def total_levels(self) -> Floats:
        """The same with each regular dividend reinvested at the close of its ex-date."""
        rows, cells = self._actions(("dividend",))
        actions = self.adjuster.actions
        amounts, paid_in = actions.numbers("amount")[rows], actions.texts("currency")[rows]
        own = self.currencies[cells[1]]
        foreign = (paid_in != "") & (paid_in != own)
        for base, quote in set(zip(paid_in[foreign], own[foreign], strict=True)):
            pair = (paid_in == base) & (own == quote)
            amounts[pair] *= self.adjuster.fx.rates(base, quote, actions.ex_date[rows[pair]])
        paid = np.zeros(self._adjusted.shape)
        np.add.at(paid, cells, amounts)
        reinvested = 1 + np.nan_to_num(paid * self._shares / self._adjusted)
        return self._on_business_days(self._adjusted * reinvested.cumprod(axis=0))

    def price_returns(self) -> Floats:
        """Simple daily returns: one row fewer than there are days."""
        levels = self.price_levels()
        returns: Floats = levels[1:] / levels[:-1] - 1
        return returns

    def value_traded(self) -> Floats:
        """The average of close times volume, over the days that have both."""
        if self._prices.volume is None:
            raise MissingData("volume", "The price history has no volumes.")
        traded = (self._prices.close * self._prices.volume)[np.isin(self._prices.days, self.days)]
        average = quotient(np.nansum(traded, axis=0), (~np.isnan(traded)).sum(axis=0, dtype=float))
        return np.where(np.isnan(self._first_closes), np.nan, average)

    @cached_property
    def _prices(self) -> Prices:
        known = self.adjuster.prices.between(as_date(self.days[0]), as_date(self.days[-1]))
        return replace(known, open=None).of(self.ids)

    @cached_property
    def _first_closes(self) -> Floats:
        first = as_date(self.days[0])
        return self.adjuster.closes(self.ids, self.currencies, first, first)

    @cached_property
    def _dates(self) -> Days:
        """The first day, then every later day with prices, on the index's calendar or not."""
        return np.concatenate([self.days[:1], self._prices.days[self._prices.days > self.days[0]]])

    @cached_property
    def _shares(self) -> Floats:
        """On each of `_dates`, the shares that one share has become, its payouts reinvested."""
        shares = np.ones((len(self._dates), len(self.ids)))
        rows, cells = self._actions(REPRICING)
        for row, day, column in zip(rows, *cells, strict=True):
            if self._first_closes[column] > 0:
                shares[day:, column] /= self.adjuster.factor(row, self.currencies[column])
        return shares

    @cached_property
    def _adjusted(self) -> Floats:
        later = self._prices.close[self._prices.days > self.days[0]]
        levels = np.vstack([self._first_closes, later]) * self._shares
        gaps = np.flatnonzero(np.isnan(levels).any(axis=0))
        unknown = np.isnan(levels[0, gaps]) | np.isnan(levels[1:, gaps]).all(axis=0)
        levels[:, gaps] = np.where(unknown, np.nan, carried_forward(levels[:, gaps]))
        return levels

    def _actions(self, types: tuple[str, ...]) -> tuple[Ints, tuple[Ints, Ints]]:
        """The rows of these securities' actions, and the day and column on which each falls."""
        actions = self.adjuster.actions
        rows = actions.rows(types, as_date(self._dates[0]), as_date(self._dates[-1]))
        columns = self._prices.columns(actions.ids(rows))
        rows, columns = rows[columns >= 0], columns[columns >= 0]
        return rows, (np.searchsorted(self._dates, actions.ex_date[rows]), columns)

    def _on_business_days(self, matrix: Floats) -> Floats:
        return matrix[latest_on_or_before(self._dates, self.days)]


def business_days(
    prices: Prices, calendar: Calendar, reference: date | None, count: int, skip: int = 0
) -> Days:
    """The `count` business days that end `skip` days before the reference date."""
    known = prices.between(None, reference).days
    if not len(known):
        until = f" up to {words.day(reference)}" if reference else ""
        raise MissingData("prices", f"The rules need price history, and there is none{until}.")
    last_close = as_date(known[-1])
    if reference and reference - last_close > timedelta(EARLY_DAYS):
        raise MissingData(
            "prices",
            f"The rules need closes up to {words.day(reference)}, the reference date, but the "
            f"price history ends on {words.day(last_close)}.",
        )
    last = calendar.shift(calendar.roll(reference or last_close, "previous"), -skip)
    return calendar.days(calendar.shift(last, 1 - count), last)
