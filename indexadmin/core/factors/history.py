"""The price history behind a review's factors, and the dates that bound it."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from indexadmin.core.actions.adjusting import Adjuster, adjuster_of
from indexadmin.core.actions.table import KIND, REPRICING, SPLITS
from indexadmin.core.arrays import (
    Days,
    Floats,
    Ints,
    Mask,
    as_date,
    as_days,
    carried_forward,
    latest_on_or_before,
)
from indexadmin.core.date_phrases import months_before
from indexadmin.core.errors import MissingData
from indexadmin.core.needs import previous_month_end
from indexadmin.core.review.context import Context

_MONTHS_READ = 87
"""Five years of volatility, at the start of the two years of the risk model."""
_MAINLAND_EXCHANGES = ("XSHG", "XSHE", "XSSC", "XSEC")


def cut_off(context: Context) -> date | None:
    """The last business day before the review month, or the reference date if that is earlier."""
    if context.effective is None:
        return context.reference
    month_end = previous_month_end(context.effective, context.calendar)
    return min(month_end, context.reference or month_end)


def china_a(context: Context) -> Mask:
    """Shares quoted in yuan or listed on the mainland. Their suspensions have special rules."""
    listed: Mask = context.currencies == "CNY"
    if context.universe.has("exchange"):
        return listed | np.isin(context.texts("exchange"), _MAINLAND_EXCHANGES)
    return listed


@dataclass(frozen=True, eq=False)
class History:
    """A row per day and a column per security, in its own currency. NaN is a day without trade.

    Both series follow one share held from the start, so a later action never changes a past row.
    """

    days: Days
    price: Floats
    """The close, adjusted for splits, stock dividends and rights."""
    total: Floats
    """The same with every dividend and spin-off reinvested."""
    dividends: pd.DataFrame
    """`ex_date`, `column` and `amount` of the regular dividends, in the units of `price`."""

    def until(self, day: date) -> Self:
        end = self.row(day) + 1
        return replace(self, days=self.days[:end], price=self.price[:end], total=self.total[:end])

    def row(self, day: date | None) -> int:
        """The last row not after the day, or -1."""
        return int(latest_on_or_before(self.days, as_days([day or self.days[-1]]))[0])

    def last_traded(self, day: date | None) -> Ints:
        """Each security's last row with a close, up to the day, or -1."""
        traded = self._traded[: self.row(day) + 1]
        if not len(traded):
            return np.full(traded.shape[1], -1)
        return np.where(traded.any(axis=0), len(traded) - 1 - traded[::-1].argmax(axis=0), -1)

    def on(self, series: Floats, day: date | None) -> Floats:
        """Each security's last value up to the day."""
        rows = self.last_traded(day)
        return np.where(rows < 0, np.nan, series[rows, np.arange(len(rows))])

    @cached_property
    def _traded(self) -> Mask:
        return ~np.isnan(self.price)


_HISTORIES: WeakKeyDictionary[Context, History] = WeakKeyDictionary()


def history_of(context: Context) -> History:
    """The universe's history up to the reference date, adjusted once for all the factors."""
    if context not in _HISTORIES:
        end = context.reference or context.effective
        _HISTORIES[context] = history_since(context, end and months_before(end, _MONTHS_READ))
    return _HISTORIES[context]


def earlier(context: Context, month_end: date) -> Context:
    """The same securities and share counts at an earlier month's end, at that day's prices."""
    history, universe = history_of(context), context.universe
    moved = history.on(history.price, month_end) / history.on(history.price, None)
    prices = {
        name: universe.numbers(name) * moved
        for name in ("price", "market_cap")
        if universe.has(name)
    }
    then = replace(
        context,
        universe=universe.with_columns(prices),
        reference=month_end,
        effective=month_end + timedelta(18),  # about the third Friday
    )
    _HISTORIES[then] = history.until(month_end)
    return then


def history_since(context: Context, start: date | None) -> History:
    """Up to the reference date. Unlike `history_of`, it is not kept with the context."""
    adjuster, end = adjuster_of(context.market), context.reference or context.effective
    known = adjuster.prices.between(start, end)
    if not len(known.days) or (known.columns(context.universe.ids) < 0).all():
        raise MissingData("prices", "There is no price history.")
    prices = replace(known, open=None).of(context.universe.ids)
    close = np.where(prices.close > 0, prices.close, np.nan)
    if prices.volume is not None:
        # A share that is suspended from the start keeps its first close, the price it stopped at.
        not_first = np.arange(len(close))[:, None] > np.isnan(close).argmin(axis=0)
        close[(prices.volume == 0) & china_a(context) & not_first] = np.nan
    actions = _actions(context, adjuster, start, as_date(prices.days[-1]))
    cells = np.searchsorted(prices.days, as_days(actions["ex_date"])), actions["column"].to_numpy()

    def compounded(multiples: pd.Series) -> Floats:
        daily = np.ones_like(close)
        np.multiply.at(daily, cells, multiples.to_numpy())
        return daily.cumprod(axis=0, out=daily)

    shares = actions["multiple"].where(actions["new_shares"], 1.0)
    next_close = carried_forward(close[::-1])[::-1][cells]
    reinvested = 1 + (actions["amount"] / next_close).fillna(0)
    per_first_share = actions["amount"] * shares.groupby(actions["column"]).cumprod()
    dividends = actions.assign(amount=per_first_share).dropna(subset="amount")
    return History(
        prices.days,
        close * compounded(shares),
        close * compounded(actions["multiple"] * reinvested),
        dividends[["ex_date", "column", "amount"]],
    )


def _actions(context: Context, adjuster: Adjuster, start: date | None, end: date) -> pd.DataFrame:
    """In order, a day's dividends last: what each multiplies a holding by, or else pays on it."""
    table = adjuster.actions
    rows = np.r_[table.rows(REPRICING, start, end), table.rows(("dividend",), start, end)]
    columns = context.universe.rows(table.securities)[table.security[rows]]
    rows, columns = rows[columns >= 0], columns[columns >= 0]
    pays, own = table.kind[rows] == KIND["dividend"], context.currencies[columns]
    multiple = np.ones(len(rows))
    for at in np.flatnonzero(~pays):
        multiple[at] = np.nan_to_num(1 / adjuster.factor(rows[at], own[at]), nan=1.0)
    amount, paid_in = np.where(pays, table.numbers("amount")[rows], np.nan), table.texts("currency")
    foreign = pays & (paid_in[rows] != "") & (paid_in[rows] != own)
    for base, quote in set(zip(paid_in[rows[foreign]], own[foreign], strict=True)):
        pair = foreign & (paid_in[rows] == base) & (own == quote)
        amount[pair] *= context.market.fx.rates(base, quote, table.ex_date[rows[pair]])
    actions = {
        "ex_date": table.ex_date[rows],
        "column": columns,
        "multiple": multiple,
        "new_shares": np.isin(table.kind[rows], [KIND[name] for name in (*SPLITS, "rights")]),
        "amount": amount,
    }
    return pd.DataFrame(actions).sort_values("ex_date", kind="stable", ignore_index=True)
