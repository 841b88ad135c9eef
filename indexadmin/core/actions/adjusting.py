"""What corporate actions do to a security's price, whichever index holds it."""

from copy import copy
from dataclasses import replace
from datetime import date, timedelta
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from indexadmin.core.actions import tickers
from indexadmin.core.actions.action import figure
from indexadmin.core.actions.table import PAYOUTS, REPRICING, SPLITS, ActionTable
from indexadmin.core.arrays import (
    NO_DAY,
    Days,
    Floats,
    Ints,
    Texts,
    as_date,
    as_days,
    latest_on_or_before,
)
from indexadmin.core.errors import Refusal
from indexadmin.core.lookup import Lookup
from indexadmin.core.market import Market


class Adjuster:
    """A market's prices and actions, under ids that stay the same through changes of ticker."""

    def __init__(self, market: Market) -> None:
        self.aliases = tickers.aliases(market.actions)
        self.actions = ActionTable(tickers.under_first_ids(market.actions, "ex_date", self.aliases))
        self.prices = tickers.continued(market.prices, self.aliases)
        self.fx = market.fx
        self._gaps = np.full((2, len(self.prices.ids)), -1)
        """Per column, the last gap found: the row of the close before it, and its last row."""

    def until(self, day: date) -> Self:
        """A copy of this adjuster that sees no price after a day."""
        earlier = copy(self)
        earlier.prices, earlier._gaps = self.prices.between(None, day), np.full_like(self._gaps, -1)
        return earlier

    def last_closes(self, ids: Texts, day: date) -> tuple[Floats, Days]:
        """Each security's last close up to a day, unadjusted, and its date; else NaN and NaT."""
        columns = self.prices.columns(ids)
        last = int(latest_on_or_before(self.prices.days, as_days([day]))[0])
        if last < 0 or not len(self.prices.ids):
            return np.full(len(ids), np.nan), np.full(len(ids), NO_DAY)
        closes, days = self.prices.close[last][columns], self.prices.days[[last]].repeat(len(ids))
        closes[columns < 0] = np.nan
        if len(gaps := np.flatnonzero(np.isnan(closes))):
            days[gaps] = NO_DAY
            gaps = gaps[columns[gaps] >= 0]
            rows = self._rows_before(columns[gaps], last)
            gaps, rows = gaps[rows >= 0], rows[rows >= 0]
            closes[gaps] = self.prices.close[rows, columns[gaps]]
            days[gaps] = self.prices.days[rows]
        return closes, days

    def closes(self, ids: Texts, currencies: Texts, day: date, until: date) -> Floats:
        """The last closes up to `day`, adjusted for actions that go ex up to `until`."""
        return self.adjusted(ids, currencies, *self.last_closes(ids, day), until)

    def adjusted(
        self, ids: Texts, currencies: Texts, prices: Floats, since: Days, until: date
    ) -> Floats:
        """Prices of the days `since`, times the price adjustment factor of each later action."""
        prices = prices.copy()
        if not len(self.actions.rows(REPRICING, None, until)):
            return prices
        dated = since[~np.isnat(since)]
        rows = self.actions.rows(REPRICING, as_date(dated.min()) if len(dated) else until, until)
        if len(rows):
            at = Lookup(ids).find(self.actions.ids(rows))
            due = (at >= 0) & (self.actions.ex_date[rows] > since[at]) & (prices[at] > 0)
            for row, each in zip(rows[due], at[due], strict=True):
                prices[each] *= self.factor(row, currencies[each], prices[each])
        return prices

    def factor(self, row: int, currency: str, otherwise: float = np.nan) -> float:
        """The ex price over the price before. `otherwise` is used if there is no close."""
        if self.actions.type(row) in SPLITS:
            return float(1 / self.actions.new_per_old[row])
        before = self.price_before(row, currency)
        before = before if before > 0 else otherwise
        return self.ex_price(row, before, currency) / before

    def price_before(self, row: int, currency: str) -> float:
        """The close before an action, adjusted for the actions that come between."""
        actions = self.actions
        (price,), (since,) = self.last_closes(actions.ids(np.array([row])), self._eve(row))
        if price > 0:
            rows = actions.rows(REPRICING, as_date(since), as_date(actions.ex_date[row]))
            for earlier in rows[(rows < row) & (actions.security[rows] == actions.security[row])]:
                price = self.ex_price(earlier, price, currency)
        return float(price)

    def ex_price(self, row: int, price: float, currency: str, eve: date | None = None) -> float:
        """The price after an action. Terms in another currency convert at the rate of `eve`."""
        actions, kind = self.actions, self.actions.type(row)
        ratio = float(actions.numbers("ratio")[row])
        if kind in SPLITS:
            return float(price / actions.new_per_old[row])
        if kind in PAYOUTS:
            return price - self.payable(row, price, currency, eve)
        if kind == "rights":
            subscription = self._term(row, "price", currency, eve)
            return (price + ratio * subscription) / (1 + ratio) if subscription < price else price
        return self.less_child(row, price, self.child_price(row, price))

    def less_child(self, row: int, price: float, child_price: float) -> float:
        """A parent's price less the value of the company that it spins off."""
        actions = self.actions
        if (spun_off := float(actions.numbers("ratio")[row]) * child_price) >= price > 0:
            raise Refusal(
                f"{actions.name(row)} is worth {figure(spun_off)} a share, "
                f"which is not below the previous close of {figure(price)}."
            )
        return price - spun_off

    def payable(self, row: int, price: float, currency: str, eve: date | None = None) -> float:
        """A cash amount in the security's currency. One at or above the price is refused."""
        if (amount := self._term(row, "amount", currency, eve)) >= price:
            raise Refusal(
                f"{self.actions.name(row)} is {figure(amount)} a share, "
                f"which is not below the previous close of {figure(price)}."
            )
        return amount

    def child_price(self, row: int, parent_price: float) -> float:
        """A spun-off share's value: as given, else its close, else its theoretical price."""
        actions, day = self.actions, self.actions.ex_date[row]
        if (given := actions.numbers("price")[row]) > 0:
            return float(given)
        if not np.isnan(traded := self.quoted(actions.texts("other_id")[row], day)):
            return traded
        return self.theoretical_price(row, parent_price, day)

    def theoretical_price(self, row: int, parent_price: float, day: np.datetime64) -> float:
        """The parent's drop to its open (or else its close), per share spun off."""
        parent = self.actions.id(row)
        opened = self.quoted(parent, day, "open")
        drop = parent_price - (self.quoted(parent, day) if np.isnan(opened) else opened)
        return float(np.fmax(drop, 0) / self.actions.numbers("ratio")[row])

    def quoted(self, security: str, day: np.datetime64, field: str = "close") -> float:
        """A price quoted on that day itself, never a carried one; else NaN."""
        prices, matrix = self.prices, self.prices.matrices().get(field)
        row, (column,) = np.searchsorted(prices.days, day), prices.columns(np.array([security]))
        if matrix is None or column < 0 or row == len(prices.days) or prices.days[row] != day:
            return np.nan
        return float(matrix[row, column])

    def _term(self, row: int, column: str, currency: str, eve: date | None) -> float:
        value, given = float(self.actions.numbers(column)[row]), self.actions.texts("currency")[row]
        if given and currency:
            return value * self.fx.rate(given, currency, eve or self._eve(row))
        return value

    def _eve(self, row: int) -> date:
        return as_date(self.actions.ex_date[row]) - timedelta(1)

    def _rows_before(self, columns: Ints, last: int) -> Ints:
        """Looks back in growing steps, and remembers gaps so that a long one is read only once."""
        close, (closed, gap_end) = self.prices.close, self._gaps
        rows, todo, top, span = np.full(len(columns), -1), np.arange(len(columns)), last, 8
        while len(todo) and top > 0:
            known = (closed[columns[todo]] < top) & (top - 1 <= gap_end[columns[todo]])
            rows[todo[known]] = closed[columns[todo[known]]]
            todo = todo[~known]
            traded = ~np.isnan(close[max(top - span, 0) : top, columns[todo]])[::-1]
            found = traded.any(axis=0)
            rows[todo[found]] = top - 1 - traded.argmax(axis=0)[found]
            todo, top, span = todo[~found], top - span, min(span * 2, 256)
        closed[columns], gap_end[columns] = rows, last
        return rows


_PREPARED: WeakKeyDictionary[Market, Adjuster] = WeakKeyDictionary()


def adjuster_of(market: Market) -> Adjuster:
    """Prepared once for each market, however many reviews and indices read it."""
    if market not in _PREPARED:
        _PREPARED[market] = Adjuster(market)
    return _PREPARED[market]


def with_stable_ids(market: Market) -> Market:
    """The market with prices and actions under each security's own id, for rules to read."""
    adjuster = adjuster_of(market)
    if not adjuster.aliases:
        return market
    actions = adjuster.actions.frame
    return replace(
        market, prices=adjuster.prices, actions=actions[actions["type"] != "ticker_change"]
    )
