"""The universe as a review sees it: one day's prices with a later day's shares."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from indexadmin.core.actions import tickers
from indexadmin.core.actions.adjusting import Adjuster, adjuster_of
from indexadmin.core.actions.rolling import Rolled
from indexadmin.core.actions.table import REPRICING
from indexadmin.core.arrays import Floats, as_date, as_days, latest_on_or_before
from indexadmin.core.errors import Refusal
from indexadmin.core.market import Market
from indexadmin.core.universe import Universe

_AS_OF_EFFECTIVE = ("shares", "iwf", "foreign_limit", "price", "market_cap", "gics", "icb", "rbics")


def snapshot(
    universe: Universe, as_of: date, market: Market, reference: date, effective: date
) -> Universe:
    """A universe dated `as_of`, as a review with these dates sees it.

    Prices are the last closes up to the reference date (or the universe's own where those are
    later), adjusted for actions up to the effective date. All else is as of the effective date:
    spun-off companies are in, and those deleted, merged or bankrupt are out.
    """
    return _Edition(universe, as_of, adjuster_of(market), True).seen(reference, effective)


class Universes:
    """A universe through time. Each date in its `date` column lists the whole universe."""

    def __init__(
        self, table: pd.DataFrame, as_of: date, market: Market, own_prices: bool = True
    ) -> None:
        """`as_of` dates rows without a date. Without `own_prices`, only the market's count."""
        self._adjuster, self._own_prices = adjuster_of(market), own_prices
        days = as_days(table["date"]) if "date" in table else as_days([as_of]).repeat(len(table))
        days = np.where(np.isnat(days), np.datetime64(as_of), days)
        table = tickers.under_first_ids(table.assign(date=days), "date", self._adjuster.aliases)
        self._table, self._dated, self.days = table.drop(columns="date"), days, np.unique(days)
        self._editions: dict[int, _Edition] = {}

    @property
    def ids(self) -> list[str]:
        """Every security that is ever listed."""
        return list(dict.fromkeys(self._table["id"].tolist()))

    def seen(self, reference: date, effective: date) -> Universe:
        """The snapshot of the latest listing. Its scores and the like are the reference date's."""
        then, now = latest_on_or_before(self.days, as_days([reference, effective])).tolist()
        if now < 0:
            first = f"; the first is dated {self.days[0]}" if len(self.days) else ""
            raise Refusal(f"There is no universe on or before {effective}{first}.")
        self._editions = {at: each for at, each in self._editions.items() if at >= then}
        universe = self._edition(now).seen(reference, effective)
        if 0 <= then < now:
            return _with_figures_of(self._edition(then).first, universe)
        return universe

    def review_before(self, day: date) -> pd.DataFrame | None:
        """The figures of the index's last review before a day, by id, where they are known."""
        return None

    def _edition(self, at: int) -> "_Edition":
        if at not in self._editions:
            universe, as_of = Universe(self._table[self._dated == self.days[at]]), self.days[at]
            self._editions[at] = _Edition(
                universe, as_date(as_of), self._adjuster, self._own_prices
            )
        return self._editions[at]


class _Edition:
    """One day's listing. It remembers how far it has been rolled, since reviews come in order."""

    def __init__(self, universe: Universe, as_of: date, adjuster: Adjuster, own: bool) -> None:
        self.as_of, self.adjuster, self.own_prices = as_of, adjuster, own
        self.first = universe
        for label in ("currency", "country", "company", "exchange"):
            universe.texts_or(label)  # Read once here, it is shared by every snapshot.
        universe.distinct("currency")
        self._start = self._latest = Rolled.start(self._with_size(universe), as_of)

    def seen(self, reference: date, effective: date) -> Universe:
        start = self._latest if self.as_of <= self._latest.day <= effective else self._start
        self._latest = start.to(effective, self.adjuster)
        universe = self._latest.universe
        prices = self._prices(universe, reference, effective)
        columns = {"price": prices}
        if universe.has("market_cap"):
            columns["market_cap"] = self._market_caps(universe, prices)
        return universe.with_columns(columns).only(self._latest.listed)

    def _with_size(self, universe: Universe) -> Universe:
        """Where only a market cap is given, the share count that it implies."""
        shares = universe.numbers_or("shares")
        if universe.has("market_cap") and np.isnan(shares).any():
            implied = universe.numbers("market_cap") / self._listed_at(universe)
            shares = np.where(np.isnan(shares), implied, shares)
            return universe.with_columns({"shares": shares})
        return universe

    def _listed_at(self, universe: Universe) -> Floats:
        """The prices behind the listing's market caps."""
        prices = universe.numbers_or("price")
        if np.isnan(prices).any():
            currencies = universe.texts_or("currency")
            closes = self.adjuster.closes(universe.ids, currencies, self.as_of, self.as_of)
            prices = np.where(np.isnan(prices), closes, prices)
        return np.where(prices > 0, prices, np.nan)

    def _market_caps(self, universe: Universe, prices: Floats) -> Floats:
        """A supplied market cap moves with price x shares, though it may count unlisted shares."""
        first, caps = self._start.universe, universe.numbers_or("market_cap")
        rows = universe.rows(first.ids)
        now = (prices * universe.numbers_or("shares"))[rows]
        then = self._listed_at(first) * first.numbers_or("shares")
        caps[rows] *= np.divide(now, then, out=np.ones(len(rows)), where=(then > 0) & (now >= 0))
        return caps

    def _prices(self, universe: Universe, reference: date, effective: date) -> Floats:
        adjuster, currencies = self.adjuster, universe.texts_or("currency")
        prices, since = adjuster.last_closes(universe.ids, reference)
        if self.own_prices and universe.has("price"):
            own = np.isnan(prices)
            if self.as_of <= reference:
                own |= (since < np.datetime64(self.as_of)) & (universe.numbers("price") > 0)
            prices[own], since[own] = universe.numbers("price")[own], self.as_of
        prices = adjuster.adjusted(universe.ids, currencies, prices, since, effective)
        for row in adjuster.actions.rows(("spin_off",), None, effective):
            (child,) = universe.rows([adjuster.actions.texts("other_id")[row]])
            if child >= 0 and np.isnan(prices[child]):
                prices[child] = self._child_price(universe, row, prices, reference, effective)
        return prices

    def _child_price(
        self, universe: Universe, row: int, prices: Floats, reference: date, effective: date
    ) -> float:
        """A child with no close yet is worth what came off its parent's reference price."""
        adjuster, actions = self.adjuster, self.adjuster.actions
        (parent,) = universe.rows([actions.id(row)])
        currency = universe.texts_or("currency")[parent]
        before = adjuster.price_before(row, currency)
        price = adjuster.child_price(row, before)
        if parent >= 0 and before > 0 and as_date(actions.ex_date[row]) > reference:
            later = actions.rows(REPRICING, reference, effective)
            later = later[(later >= row) & (actions.security[later] == actions.security[row])]
            whole = prices[parent] / np.prod([adjuster.factor(each, currency) for each in later])
            price *= float(whole) / before
        return price if price > 0 else np.nan


def _with_figures_of(earlier: Universe, universe: Universe) -> Universe:
    rows = earlier.rows(universe.ids)
    columns: dict[str, NDArray[Any]] = {}
    for name in earlier.table().select_dtypes("number"):
        if name not in _AS_OF_EFFECTIVE:
            known = earlier.numbers_or(str(name))[rows]
            columns[str(name)] = np.where(rows >= 0, known, universe.numbers_or(str(name)))
    return universe.with_columns(columns)
