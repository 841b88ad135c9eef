"""The reference job in other libraries. vectorbt and bt are handed the weights ready made."""

import logging
from importlib.metadata import PackageNotFoundError, version

import numpy as np
import pandas as pd

from tests.benchmarks import floor
from tests.benchmarks.history import BASE_VALUE, CAP
from tests.benchmarks.measuring import timed

_CASH = 1e9


def installed(name):
    """A library's name and version, or None."""
    try:
        return f"{name} {version(name)}"
    except PackageNotFoundError:
        return None


def vectorbt(history):
    """At its best: compiled beforehand, with orders of size zero between reviews."""
    import vectorbt as vbt
    from vectorbt.portfolio.enums import SizeType

    close, (reviews, weights) = history.prices.close, _targets(history)
    size, kind = np.zeros(close.shape), np.full((len(close), 1), SizeType.Amount)
    size[reviews], kind[reviews] = weights, SizeType.TargetPercent

    def run(days):
        portfolio = vbt.Portfolio.from_orders(
            close[:days],
            size[:days],
            size_type=kind[:days],
            init_cash=_CASH,
            cash_sharing=True,
            group_by=True,
            call_seq="auto",
            max_orders=weights.size,
        )
        return portfolio.value().to_numpy() * BASE_VALUE / _CASH

    run(10)
    return timed(lambda: run(len(close)))


def bt(history):
    import bt

    prices, (reviews, weights) = history.prices, _targets(history)
    close = pd.DataFrame(prices.close, pd.DatetimeIndex(prices.days), prices.ids)
    targets = pd.DataFrame(weights, close.index[reviews], prices.ids)

    def run():
        strategy = bt.Strategy("capped", [bt.algos.WeighTarget(targets), bt.algos.Rebalance()])
        test = bt.Backtest(strategy, close, initial_capital=_CASH, integer_positions=False)
        test.run()
        return test.strategy.values.to_numpy()[1:] * BASE_VALUE / _CASH

    return timed(run)


def beacon(history):
    """It caps and schedules for itself."""
    from beacon.data import DataFetcher, MarketData, ReferenceData
    from beacon.index import IndexCalculator, IndexDefinition, MarketCapWeighted

    logging.getLogger("beacon").setLevel(logging.ERROR)
    first, last = map(str, history.prices.days[[0, -1]])
    names = {"id": "IDENTIFIER", "date": "DATE", "close": "CLOSE", "shares": "SHARES_OUTSTANDING"}
    prices = history.prices.to_long().merge(history.universe).rename(columns=names)
    listings = pd.DataFrame(dict.fromkeys(("IDENTIFIER", "NAME"), history.prices.ids))
    listings = listings.assign(CURRENCY="USD", EXCHANGE="XNYS", DATE_FROM=first)
    data = DataFetcher(MarketData.from_dataframe(prices), ReferenceData.from_dataframe(listings))
    definition = IndexDefinition(
        *("CAPPED", "Capped", first, BASE_VALUE, "USD", [], MarketCapWeighted(), "QUARTERLY"),
        calendar="XNYS",
        universe_identifiers=list(history.prices.ids),
        max_constituent_weight=CAP,
        rebalance_day_rule="THIRD_FRIDAY",
    )
    return timed(lambda: IndexCalculator(definition, data).run(first, last).index_levels.to_numpy())


def _targets(history):
    close, shares = history.prices.close, history.universe["shares"].to_numpy()
    reviews = floor.review_rows(history.prices.days)
    return reviews, np.array([floor.capped(close[row] * shares) for row in reviews])
