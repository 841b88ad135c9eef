"""An index's level at prices other than the close.

`holdings` has `id,price,fx,index_shares`. Its `price`, the last close adjusted for actions since,
is what a security falls back to. A row with no index shares only lends its price to others.
"""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, time
from typing import Self

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.arrays import Floats, Mask, Texts, as_days, repeated
from indexadmin.core.errors import MissingData, Refusal
from indexadmin.core.prices import Prices

LAST_CLOSE = "last close"


@dataclass(frozen=True, eq=False)
class Priced:
    """A price for each row of the holdings, and where it came from."""

    holdings: pd.DataFrame
    wanted: str
    """The kind of price asked for. Any other source is a fallback."""
    prices: Floats
    sources: Texts

    @classmethod
    def at(cls, holdings: pd.DataFrame, wanted: str, prices: Floats) -> Self:
        """These prices, and the last close wherever there is none."""
        closes = holdings["price"].to_numpy(float)
        at_close = cls(holdings, wanted, closes, repeated(LAST_CLOSE, len(closes)))
        return at_close.filled(wanted, prices)

    def filled(self, source: str, prices: Floats) -> Self:
        """With these prices for securities that are still at their last close."""
        taken = (self.sources == LAST_CLOSE) & ~np.isnan(prices)
        return type(self)(
            self.holdings,
            self.wanted,
            np.where(taken, prices, self.prices),
            np.where(taken, source, self.sources),
        )

    def table(self) -> pd.DataFrame:
        """`id,price,source` of the constituents."""
        table = self.holdings[["id"]].assign(price=self.prices, source=self.sources)
        return table[self._held].reset_index(drop=True)

    def notes(self) -> list[str]:
        """Which constituents fell back, and to what."""
        table = self.table()
        return [
            f"No {self.wanted} for {words.listing(rows['id'])}: the {source} was used."
            for source, rows in table[table["source"] != self.wanted].groupby("source")
        ]

    def level(self, divisor: float) -> float:
        """The index with its own shares and divisor, so no earlier such level affects it."""
        if not divisor > 0:
            raise Refusal(f"The divisor must be above zero, not {divisor:g}.")
        per_price = (self.holdings["fx"] * self.holdings["index_shares"]).to_numpy(float)
        values = self.prices * per_price
        if len(lacking := self.holdings["id"][self._held & np.isnan(values)]):
            raise Refusal(
                f"The price, exchange rate or index shares of {words.listing(lacking)} are missing."
            )
        return float(values[self._held].sum() / divisor)

    @property
    def _held(self) -> Mask:
        held: Mask = self.holdings["index_shares"].to_numpy(float) != 0
        return held


def special_opening(
    holdings: pd.DataFrame,
    prices: Prices,
    day: date,
    *,
    disrupted: Collection[str] = (),
    takeovers: pd.DataFrame | None = None,
    actions: pd.DataFrame | None = None,
) -> Priced:
    """The special opening quotation: each stock's first trade, whenever in the day it came.

    `disrupted` are ids whose exchange could give no opens, so the day's close is used instead.
    `takeovers` are the terms for halted targets: `id`, the cash `amount`, and a `ratio` of shares
    in `other_id`. The day's spin-offs among `actions` price children that have yet to trade.
    """
    that_day = prices.between(day, day).of(holdings["id"].to_numpy(object))
    opens, closes = (
        np.full(len(holdings), np.nan) if matrix is None or not len(matrix) else matrix[0]
        for matrix in (that_day.open, that_day.close)
    )
    if np.isnan(opens).all() and not disrupted:
        raise MissingData("open", f"No constituent has an opening price on {day}.")
    priced = Priced.at(holdings, "opening price", opens)
    priced = priced.filled(
        "official close", np.where(holdings["id"].isin(disrupted), closes, np.nan)
    )
    if takeovers is not None:
        priced = priced.filled("takeover price", _takeover_prices(priced, takeovers))
    if actions is not None and "other_id" in actions:
        due = (actions["type"] == "spin_off") & (as_days(actions["ex_date"]) == np.datetime64(day))
        priced = priced.filled("price implied by the parent", _child_prices(priced, actions[due]))
    return priced


def fair_value(holdings: pd.DataFrame, factors: pd.DataFrame) -> Priced:
    """Each close times a pricing service's `id,factor`. Give the holdings of the next open."""
    adjustment = _per_holding(holdings, factors, "factor")
    return Priced.at(holdings, "fair value", holdings["price"].to_numpy(float) * adjustment)


def indicative(holdings: pd.DataFrame, current: pd.DataFrame) -> Priced:
    """From a table of `id,price` during the day."""
    return Priced.at(holdings, "current price", _per_holding(holdings, current, "price"))


def vwap(
    holdings: pd.DataFrame,
    trades: pd.DataFrame,
    day: date,
    start: time = time.min,
    end: time = time.max,
) -> Priced:
    """The average price of the trades from `start` to `end`, both included, weighted by volume."""
    window = _window(holdings, trades, day, start, end, ("price", "volume"))
    traded = window.assign(value=window["price"] * window["volume"])
    totals = traded.groupby("id")[["value", "volume"]].sum().reindex(holdings["id"])
    return Priced.at(holdings, "VWAP", (totals["value"] / totals["volume"]).to_numpy(float))


def twap(
    holdings: pd.DataFrame,
    trades: pd.DataFrame,
    day: date,
    start: time = time.min,
    end: time = time.max,
) -> Priced:
    """The plain average of the prices seen from `start` to `end`, both included."""
    means = _window(holdings, trades, day, start, end, ("price",)).groupby("id")["price"].mean()
    return Priced.at(holdings, "TWAP", means.reindex(holdings["id"]).to_numpy(float))


def _window(
    holdings: pd.DataFrame,
    trades: pd.DataFrame,
    day: date,
    start: time,
    end: time,
    needed: tuple[str, ...],
) -> pd.DataFrame:
    if start > end:
        raise Refusal(f"The window starts at {start:%H:%M:%S}, after it ends at {end:%H:%M:%S}.")
    for column in (*needed, "date", "time", "id"):
        if column not in trades:
            raise MissingData(column, f"There are no trades with a '{column}'.")
    on_the_day = as_days(trades["date"]) == np.datetime64(day)
    in_hours = trades["time"].between(f"{start:%H:%M:%S}", f"{end:%H:%M:%S}")
    window: pd.DataFrame = trades[trades["id"].isin(holdings["id"]) & in_hours & on_the_day]
    if window.empty:
        raise Refusal(f"No constituent traded from {start:%H:%M:%S} to {end:%H:%M:%S} on {day}.")
    for column in needed:
        if len(bad := window[~(window[column] >= 0)]):
            security, when = bad[["id", "time"]].iloc[0]
            raise Refusal(f"The {column} of {security}'s trade at {when} is missing or negative.")
    return window


def _per_holding(holdings: pd.DataFrame, table: pd.DataFrame, column: str) -> Floats:
    if column not in table or "id" not in table:
        raise MissingData(column, f"The table needs the columns 'id' and '{column}'.")
    given = table[table["id"].isin(holdings["id"])].dropna(subset=column).set_index("id")[column]
    if given.empty:
        raise MissingData(column, f"No constituent has a '{column}'.")
    if given.index.has_duplicates:
        twice = given.index[given.index.duplicated()].unique()
        raise Refusal(f"There is more than one '{column}' for {words.listing(twice)}.")
    if len(bad := given[~(np.isfinite(given) & (given > 0))]):
        raise Refusal(
            f"The '{column}' of {bad.index[0]} is {bad.iloc[0]:g}; it must be above zero."
        )
    return given.reindex(holdings["id"]).to_numpy(float)


def _takeover_prices(priced: Priced, takeovers: pd.DataFrame) -> Floats:
    """With stock, the terms at the acquirer's open. For cash alone, no more than the last close."""
    if len(twice := takeovers.loc[takeovers["id"].duplicated(), "id"]):
        raise Refusal(f"There is more than one takeover of {words.listing(twice.unique())}.")
    lines = priced.holdings.assign(open=priced.prices).set_index("id")
    terms = takeovers.set_index("id").reindex(lines.index, columns=["amount", "ratio", "other_id"])
    cash, ratio = (terms[name].to_numpy(float) for name in ("amount", "ratio"))
    acquirers = (lines["open"] * lines["fx"]).reindex(terms["other_id"]).to_numpy(float)
    if len(stranded := lines.index[(ratio > 0) & np.isnan(acquirers)]):
        raise Refusal(f"There is no price for the acquirer of {words.listing(stranded)}.")
    with_stock: Floats = ratio * acquirers / lines["fx"].to_numpy(float) + np.nan_to_num(cash)
    for_cash: Floats = np.minimum(cash, lines["price"].to_numpy(float))
    return np.where(ratio > 0, with_stock, for_cash).astype(float)


def _child_prices(priced: Priced, spin_offs: pd.DataFrame) -> Floats:
    """What the parent lost at the open, less any children that did trade, per child share."""
    lines = priced.holdings.assign(open=priced.prices, source=priced.sources).set_index("id")
    parents, children = (lines.reindex(spin_offs[name]) for name in ("id", "other_id"))
    ratio = spin_offs["ratio"].to_numpy(float)
    traded = (children["source"] != LAST_CLOSE).to_numpy()
    family = pd.factorize(spin_offs["id"])[0]
    known = np.where(traded, np.nan_to_num(children["open"] * children["fx"]) * ratio, 0.0)
    drop = ((parents["price"] - parents["open"]) * parents["fx"]).to_numpy(float)
    left = np.maximum(drop - np.bincount(family, known)[family], 0)
    shares = np.bincount(family, np.where(traded, 0.0, ratio))[family]
    each = left / np.where(shares > 0, shares, np.nan) / children["fx"].to_numpy(float)
    return pd.Series(each, children.index).reindex(lines.index).to_numpy(float)
