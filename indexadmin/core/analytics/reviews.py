"""What each review of a backtest held and traded. Weights are those that the review set."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Floats, as_days
from indexadmin.core.errors import Refusal
from indexadmin.core.review.context import Context
from indexadmin.core.review.outcome import Outcome
from indexadmin.core.review.trades import daily_value_traded
from indexadmin.core.sectors import sectors
from indexadmin.core.simulation.backtest import Backtest

_SMALLEST_TRADE = 1e-9


def by_review(backtest: Backtest, days_of_volume: float) -> pd.DataFrame:
    """A row for each review. The first buys the whole index, so it has no changes or turnover."""
    rows = []
    for review in backtest.reviews:
        outcome = review.outcome
        weights = np.sort(outcome.weights[outcome.held])[::-1]
        assets, hardest, unknown = capacity(outcome, days_of_volume)
        rows.append(
            {
                "date": pd.Timestamp(review.day),
                "constituents": len(weights),
                "additions": np.nan if review.launched else len(review.ids - review.before),
                "deletions": np.nan if review.launched else len(review.before - review.ids),
                "largest": weights[0],
                "top_ten": weights[:10].sum(),
                "effective_number": 1 / (weights @ weights),
                "capacity": assets,
                "hardest_trade": hardest,
                "without_volume": unknown,
            }
        )
    return pd.DataFrame(rows).assign(turnover=_turnovers(backtest))


def capacity(outcome: Outcome, days_of_volume: float) -> tuple[float, str, int]:
    """The assets at which the hardest trade takes that many days of all its security's volume,
    that security, and the number of trades whose volume is not known."""
    context = outcome.context
    before = context.current_weights
    change = np.abs(outcome.weights - (0.0 if before is None else before))
    traded = np.flatnonzero(change > _SMALLEST_TRADE)
    assets = days_of_volume * daily_value_traded(context)[traded] / change[traded]
    unknown = int(np.isnan(assets).sum())
    if unknown == len(traded):
        return np.nan, "", unknown
    hardest = int(np.nanargmin(assets))
    return float(assets[hardest]), context.universe.ids[traded[hardest]], unknown


def sector_weights(backtest: Backtest) -> pd.DataFrame:
    """A row for each review's date and a column for each sector, the heaviest on average first."""
    rows = [
        pd.Series(outcome.weights[outcome.held])
        .groupby(sectors(outcome.context.universe)[outcome.held])
        .sum()
        for outcome in (each.outcome for each in backtest.reviews)
    ]
    table = pd.DataFrame(rows, index=_dates(backtest)).fillna(0.0)
    return table[table.mean().sort_values(ascending=False).index]


def weighted_averages(backtest: Backtest, field: str, formulas: Mapping[str, str]) -> pd.Series:
    """By review date. `formulas` define the fields, so that one figure serves several indices."""

    def average(outcome: Outcome) -> float:
        context = outcome.context
        if dict(context.fields) != formulas:
            context = replace(context, fields=formulas)
        try:
            return weighted_average(outcome.weights, context.numbers(field))
        except Refusal:  # It has no data on that day, or is text.
            return np.nan

    return pd.Series([average(each.outcome) for each in backtest.reviews], _dates(backtest))


def is_number(context: Context, field: str) -> bool:
    try:
        return not np.isnan(context.numbers(field)).all()
    except Refusal:
        return False


def weighted_average(weights: Floats, values: Floats) -> float:
    """Over the constituents that have a value."""
    known = (weights > 0) & ~np.isnan(values)
    return float(weights[known] @ values[known] / weights[known].sum()) if known.any() else np.nan


def _turnovers(backtest: Backtest) -> Floats:
    """As traded at the effective close, with the steps of a phased review added up.

    A review at the very last close has not been traded, so its pro-forma turnover stands in.
    """
    traded, reviews = backtest.history.rebalances, backtest.reviews
    days = as_days([each.day for each in reviews])
    of_review = days.searchsorted(as_days(traded["effective"]), "right") - 1
    sums = traded["turnover"].groupby(of_review).sum()
    return np.array([sums.get(at, each.outcome.turnover) for at, each in enumerate(reviews)], float)


def _dates(backtest: Backtest) -> pd.DatetimeIndex:
    return pd.DatetimeIndex([each.day for each in backtest.reviews], name="date")
