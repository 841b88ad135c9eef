"""The price history behind a review's factors, and the dates that bound it."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Days, Floats, Ints, Mask, as_date, as_days, latest_on_or_before
from indexadmin.core.errors import MissingData
from indexadmin.core.prices import Prices
from indexadmin.core.review.context import Context

_MONTHS_READ = 86
"""Five years of volatility, at the start of the two years of the risk model."""
_MAINLAND_EXCHANGES = ("XSHG", "XSHE", "XSSC", "XSEC")
_TERMS = ["ex_date", "id", "type", "ratio", "amount", "currency", "price", "other_id"]


def months_before(day: date, months: int) -> date:
    return (pd.Timestamp(day) - pd.DateOffset(months=months)).date()


def cut_off(context: Context) -> date | None:
    """The last business day before the review month, or the reference date if that is earlier."""
    if context.effective is None:
        return context.reference
    month_end = context.calendar.roll(context.effective.replace(day=1) - timedelta(1), "previous")
    return min(month_end, context.reference or month_end)


def china_a(context: Context) -> Mask:
    """Shares quoted in yuan or listed on the mainland. Their suspensions have special rules."""
    listed: Mask = context.currencies == "CNY"
    if context.universe.has("exchange"):
        return listed | np.isin(context.texts("exchange"), _MAINLAND_EXCHANGES)
    return listed


def carried(values: Floats) -> Floats:
    """Each gap filled from the day before."""
    return pd.DataFrame(values, copy=False).ffill().to_numpy()


@dataclass(frozen=True, eq=False)
class History:
    """A row per day and a column per security, in its own currency. NaN is a day without trade.

    Both series follow one share held from the start, so a later action never changes a past row.
    """

    days: Days
    price: Floats
    """The close, adjusted for splits, stock dividends and rights."""
    total: Floats
    """The same with every distribution reinvested at the close of its ex-date."""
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
        _HISTORIES[context] = _adjusted(context)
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


def _adjusted(context: Context) -> History:
    end = context.reference or context.effective
    known = context.market.prices.between(end and months_before(end, _MONTHS_READ), end)
    if not len(known.days) or (known.columns(context.universe.ids) < 0).all():
        raise MissingData("prices", "There is no price history.")
    prices = replace(known, open=None).of(context.universe.ids)
    close = np.where(prices.close > 0, prices.close, np.nan)
    if prices.volume is not None:
        close[(prices.volume == 0) & china_a(context)] = np.nan
    actions = _actions(context, known)
    cells = actions["row"].to_numpy(np.intp), actions["column"].to_numpy(np.intp)
    shares = _shares_per_share(actions, carried(close)[np.maximum(cells[0] - 1, 0), cells[1]])
    paid = np.zeros_like(close)
    np.add.at(paid, cells, cash := _cash_per_share(context, actions, known))
    growth = np.ones_like(close)
    np.multiply.at(growth, cells, shares)
    price = close * growth.cumprod(axis=0)
    reinvested = 1 + np.nan_to_num(paid / carried(close[::-1])[::-1])
    held = pd.Series(shares).groupby(cells[1]).cumprod().to_numpy()
    dividends = actions.assign(amount=cash * held)[actions["type"] == "dividend"]
    total = price * reinvested.cumprod(axis=0)
    return History(prices.days, price, total, dividends[["ex_date", "column", "amount"]])


def _actions(context: Context, prices: Prices) -> pd.DataFrame:
    """The universe's actions so far, in order; a day's splits come before its dividends."""
    actions = context.market.actions.reindex(columns=_TERMS)
    actions = actions.assign(
        row=np.searchsorted(prices.days, as_days(actions["ex_date"])),
        column=context.universe.rows(actions["id"]),
        pays=actions["type"] == "dividend",
    )
    actions = actions[(actions["column"] >= 0) & (actions["row"] < len(prices.days))]
    return actions.sort_values(["ex_date", "pays"], ignore_index=True)


def _shares_per_share(actions: pd.DataFrame, close_before: Floats) -> Floats:
    """What each action multiplies a holding by. Rights are sold to buy more shares."""
    kind = actions["type"].to_numpy(object)
    ratio, subscription = (actions[term].to_numpy(float) for term in ("ratio", "price"))
    ex_rights = (close_before + ratio * subscription) / (1 + ratio)
    taken_up = (kind == "rights") & (subscription < close_before)
    return np.select(
        [kind == "split", kind == "stock_dividend", taken_up],
        [ratio, 1 + ratio, close_before / ex_rights],
        1.0,
    )


def _cash_per_share(context: Context, actions: pd.DataFrame, prices: Prices) -> Floats:
    """Dividends, and spin-offs at the child's value, in each security's own currency."""
    dividend = actions["type"].isin(["dividend", "special_dividend"])
    cash = np.where(dividend, actions["amount"].to_numpy(float), 0.0)
    own = context.currencies[actions["column"].to_numpy(np.intp)]
    foreign = actions.assign(own=own)[dividend & (actions["currency"].fillna("") != "")]
    for (base, quote), rows in foreign.groupby(["currency", "own"]):
        cash[rows.index] *= context.market.fx.rates(str(base), str(quote), as_days(rows["ex_date"]))
    for at in np.flatnonzero(actions["type"] == "spin_off"):
        terms = actions.iloc[at]
        ex_date = as_date(prices.days[terms["row"]])
        child = prices.between(ex_date, None).of(np.array([terms["other_id"]], object)).close[:, 0]
        known = pd.Series([terms["price"], *child], dtype=float).dropna()
        cash[at] = terms["ratio"] * known.iloc[0] if len(known) else 0.0
    return cash
