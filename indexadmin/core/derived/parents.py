"""What an index of securities offers to the indices derived from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pandas as pd

from indexadmin.core.actions.adjusting import adjuster_of
from indexadmin.core.actions.table import REPRICING
from indexadmin.core.arrays import (
    Days,
    Floats,
    Texts,
    as_date,
    as_days,
    carried_forward,
    latest_on_or_before,
)
from indexadmin.core.calendars import Calendar, closed_on, exchange_calendar
from indexadmin.core.derived.sources import Allocations, IndexOutputs
from indexadmin.core.errors import Refusal
from indexadmin.core.levels.history import History
from indexadmin.core.market import Market
from indexadmin.core.rules import Rules


def outputs_of(
    history: History,
    rules: Rules,
    market: Market,
    calendars: Callable[[str], Calendar] = exchange_calendar,
    exchanges: Mapping[str, str] | None = None,
) -> IndexOutputs:
    """`market` is the one that `history` was calculated on. `exchanges` gives each security's MIC;
    without it, only those of the latest constituents are known."""
    latest = history.state.positions
    listed = dict(zip(latest.ids, latest.exchange, strict=True)) | dict(exchanges or {})
    parent = _Parent(history, rules, market, calendars, listed)
    on_demand = {
        "currency": parent.currency_weights,
        "closed_weight": parent.closed_weight,
        "stock_dividend_points": parent.stock_dividend_points,
    }
    return IndexOutputs(
        history.daily.assign(**parent.franking()),
        rules.currency,
        rules.calendar,
        cache(parent.allocations),
        {name: cache(table) for name, table in on_demand.items()},
    )


@dataclass(frozen=True, eq=False)
class _Parent:
    history: History
    rules: Rules
    market: Market
    calendars: Callable[[str], Calendar]
    exchanges: Mapping[str, str]

    @cached_property
    def days(self) -> Days:
        return as_days(self.history.daily["date"])

    @cached_property
    def holdings(self) -> pd.DataFrame:
        """After each close, with that evening's changes made. `day` is a position in `days`."""
        each = (self.history.holdings(day, "next_open") for day in self.days.tolist())
        tables = {at: table[["id", "currency", "weight"]] for at, table in enumerate(each)}
        return pd.concat(tables, names=["day"]).reset_index("day")

    def franking(self) -> dict[str, Floats]:
        actions = self.market.actions
        if "franked" not in actions:
            return {}
        franked = pd.to_numeric(actions["franked"], errors="coerce")
        if (bad := actions["franked"].notna() & ~franked.between(0, 1)).any():
            row = actions[bad].iloc[0]
            raise Refusal(
                f"'franked' is {row['franked']} for {row['id']} on {row['ex_date']:%Y-%m-%d}; "
                "give a fraction from 0 to 1."
            )
        shares = {
            "franked_points": franked.fillna(0.0),
            # A repayment of capital is no dividend, and bears no tax.
            "special_dividend_points": actions["type"] == "special_dividend",
        }
        points = self.history.dividend_points
        return {name: points(share.to_numpy(float), True) for name, share in shares.items()}

    def stock_dividend_points(self) -> pd.DataFrame:
        """The new shares' part of each holding, at the adjusted close before the ex-date."""
        actions, days = adjuster_of(self.market).actions, self.days
        levels, points = self.history.daily["price_return"].to_numpy(), np.zeros(len(days))
        for row in actions.rows(("stock_dividend",), as_date(days[0]), as_date(days[-1])):
            day = int(np.searchsorted(days, actions.ex_date[row]))
            held = self.history.holdings(as_date(days[day - 1]), "next_open")
            weight = held.loc[held["id"] == actions.id(row), "weight"].sum()
            points[day] += levels[day - 1] * weight * (1 - 1 / actions.new_per_old[row])
        return pd.DataFrame({"date": days, "stock_dividend_points": points})

    def currency_weights(self) -> pd.DataFrame:
        weights = self._weights_by("currency").add_prefix("currency:")
        return weights.assign(date=self.days)

    def closed_weight(self) -> pd.DataFrame:
        """By the weights of the last rebalancing, so that the days are known in advance."""
        reviews = as_days(self.history.rebalances["effective"])
        closed = np.zeros(len(self.days))
        for first in np.union1d(self.days[:1], reviews):
            held, later = self.history.holdings(as_date(first), "next_open"), self.days > first
            listed = [self.exchanges.get(security, "") for security in held["id"]]
            closed[later] = 0.0
            for exchange, weight in held["weight"].groupby(np.array(listed)).sum().items():
                if exchange not in ("", self.rules.calendar):
                    closed[later & closed_on(self.calendars, str(exchange), self.days)] += weight
        return pd.DataFrame({"date": self.days, "closed_weight": closed})

    def allocations(self) -> Allocations:
        weights = self._weights_by("id")
        ids = weights.columns.to_numpy(object)
        currencies = self.holdings.groupby("id")["currency"].last()[ids].to_numpy(object)
        values = self._adjusted_closes(ids, currencies)
        for currency in set(currencies):
            rates = self.market.fx.quotes(currency, self.rules.currency, self.days).rates
            values[:, currencies == currency] *= rates[:, None]
        returns = pd.DataFrame(values).ffill().pct_change().to_numpy()
        return Allocations(self.days, weights.to_numpy(), np.nan_to_num(returns, posinf=0.0))

    def _weights_by(self, column: str) -> pd.DataFrame:
        return self.holdings.groupby(["day", column])["weight"].sum().unstack(fill_value=0)

    def _adjusted_closes(self, ids: Texts, currencies: Texts) -> Floats:
        """From before a security joined too, since its past counts once it is held."""
        adjuster = adjuster_of(self.market)
        first, last = as_date(self.days[0]), as_date(self.days[-1])
        prices, actions = self.market.prices.between(None, last).of(ids), adjuster.actions
        closes, rows = prices.close.copy(), actions.rows(REPRICING, first, last)
        for row, column in zip(rows, prices.columns(actions.ids(rows)), strict=True):
            before = prices.days < actions.ex_date[row]
            if column >= 0 and (closes[before, column] > 0).any():
                closes[before, column] *= adjuster.factor(row, currencies[column])
        at = latest_on_or_before(prices.days, self.days)
        return np.where((at >= 0)[:, None], carried_forward(closes)[at], np.nan)
