"""Generated universes and markets for the factor tests."""

from datetime import date

import numpy as np
import pandas as pd

from indexadmin.core.arrays import as_days
from indexadmin.core.market import Market
from indexadmin.core.prices import Prices
from indexadmin.core.review.context import Context
from indexadmin.core.review.outcome import review
from indexadmin.core.rules import Rules
from indexadmin.core.universe import Universe

EFFECTIVE, REFERENCE = date(2024, 9, 20), date(2024, 9, 4)
FIVE = ("value", "quality", "size", "momentum", "low_volatility")
INDUSTRIES = ["10", "15", "20", "30", "35", "40", "45", "50", "55", "60", "65"]


def stocks(count=300, seed=1):
    """A universe that supplies every factor input as a column."""
    rng = np.random.default_rng(seed)
    centres_and_spreads = {
        "cash_flow_yield": (0.08, 0.04),
        "earnings_yield": (0.05, 0.03),
        "sales_yield": (0.9, 0.3),
        "roa": (0.06, 0.05),
        "asset_turnover_change": (0, 0.05),
        "accruals": (0.02, 0.06),
        "cash_flow_to_debt": (0.4, 0.2),
        "momentum": (0.1, 0.25),
        "volatility": (0.04, 0.008),
        "beta": (1, 0.25),
    }
    return pd.DataFrame(
        {
            "id": [f"S{number:04}" for number in range(count)],
            "country": rng.choice(["US", "JP", "GB", "DE"], count, p=[0.5, 0.2, 0.15, 0.15]),
            "icb": [code + "101010" for code in rng.choice(INDUSTRIES, count)],
            "price": 20.0,
            "shares": np.round(np.exp(rng.normal(19, 1, count))),
            "iwf": rng.uniform(0.5, 1, count).round(2),
            "trailing_yield": rng.uniform(0, 0.05, count) * (rng.random(count) < 0.8),
            "controversial_weapons": (rng.random(count) < 0.02).astype(float),
            "suspended": 0.0,
            **{name: rng.normal(*each, count) for name, each in centres_and_spreads.items()},
        }
    )


def cap_weights(table):
    caps = (table["price"] * table["shares"] * table.get("iwf", 1)).to_numpy()
    return caps / caps.sum()


def context_of(table, currency="USD", **given):
    given = {"effective": EFFECTIVE, "reference": REFERENCE} | given
    context = Context(Universe(pd.DataFrame(table)), currency, **given)
    if context.current_weights is not None:
        given["current"] = frozenset(context.universe.ids[context.current_weights > 0])
    return Context(context.universe, currency, **given)


def reviewed(weighting, table, screens=(), **given):
    base = {"date": date(2024, 1, 2), "value": 100}
    rules = Rules(name="Test", currency="USD", base=base, weighting=weighting, screens=screens)
    return review(rules, context_of(table, **given))


def weekdays(start, end=REFERENCE):
    return pd.bdate_range(start, end)


def market_of(closes, actions=(), **given):
    """`closes` has a row per day and a column per id; each action is a dictionary."""
    prices = Prices(as_days(closes.index), closes.columns.to_numpy(object), closes.to_numpy(float))
    table = pd.DataFrame(list(actions))
    if len(table):
        table["ex_date"] = pd.to_datetime(table["ex_date"])
    return Market(prices, actions=table, **given)


def closes_of(returns, ids, last=20.0):
    """Closes that have these daily returns and end on the reference date."""
    levels = np.cumprod(np.vstack([np.ones(len(ids)), 1 + returns]), axis=0)
    days = pd.bdate_range(end=REFERENCE, periods=len(levels))
    return pd.DataFrame(last * levels / levels[-1], days, list(ids))


def with_history(count, days, seed=1):
    """A universe without factor columns, and a market from which to compute them all."""
    rng = np.random.default_rng(seed)
    table = stocks(count, seed)[["id", "country", "icb", "price", "shares", "iwf"]]
    returns = rng.normal(0, 0.01, (days, 1)) * rng.normal(1, 0.25, count)
    returns += rng.normal(0, 1, (days, count)) * rng.uniform(0.008, 0.03, count)
    sizes = {
        "total_assets": 1,
        "sales": 0.8,
        "net_income": 0.05,
        "operating_cash_flow": 0.08,
        "current_assets": 0.3,
        "cash": 0.1,
        "current_liabilities": 0.2,
        "total_liabilities": 0.5,
        "short_term_debt": 0.05,
        "long_term_debt": 0.2,
    }
    caps = table["price"] * table["shares"]
    accounts = pd.concat(
        table[["id"]].assign(
            date=pd.Timestamp(year, 12, 31),
            **{name: caps * size * rng.lognormal(0, 0.2, count) for name, size in sizes.items()},
        )
        for year in range(2019, 2025)
    )
    dividends = [
        {
            "ex_date": f"{year}-05-15",
            "id": name,
            "type": "dividend",
            "amount": rng.uniform(0.01, 0.2),
        }
        for year in (2023, 2024)
        for name in table["id"]
    ]
    return table, market_of(closes_of(returns, table["id"]), dividends, fundamentals=accounts)
