"""Factor returns by cross-sectional regression, and exposures that share risk equally."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.arrays import Floats, as_date, carried_forward
from indexadmin.core.errors import MissingData, Refusal
from indexadmin.core.factors.history import earlier, history_of
from indexadmin.core.factors.market_inputs import VOLATILITY_HISTORY, daily_levels
from indexadmin.core.factors.scores import label, score
from indexadmin.core.factors.stocks import Stocks
from indexadmin.core.factors.tilting import Tilting
from indexadmin.core.needs import EARLY_DAYS
from indexadmin.core.performance import TRADING_DAYS

MODEL_FACTORS = ("value", "quality", "momentum", "low_volatility", "size", "beta")

RISK_HISTORY = replace(
    VOLATILITY_HISTORY, months=VOLATILITY_HISTORY.months + 24, early_days=EARLY_DAYS + 4
)
"""Two years of returns, the first on exposures that need five years of volatility themselves.

The extra days allow for closes that end early, and for month ends on holidays.
"""

_LEAST_DAYS = 60


def deviation(z: Floats, weights: Floats) -> float:
    """The cap-weighted standard deviation, σ."""
    return float(np.sqrt(weights @ (z - weights @ z) ** 2))


def factor_covariance(
    tilting: Tilting, factors: list[str], country_relative: Collection[str]
) -> pd.DataFrame:
    """Annualised, from two years of daily returns on each previous month end's exposures."""
    stocks, context = tilting.stocks, tilting.stocks.context
    try:
        end = as_date(history_of(context).days[-1])
    except MissingData as lack:
        raise Refusal("Factor risk is estimated from daily prices, and there are none.") from lack
    days, levels = daily_levels(context, end, "USD", stocks.spread(stocks.underlying) > 0)
    returns = (levels[1:] / carried_forward(levels)[:-1] - 1)[:, stocks.rows]
    months = days[1:].astype("datetime64[M]")
    groups = [stocks.groups("country"), stocks.groups("industry")]
    effects = np.hstack([np.eye(len(each.names))[each.of_stock] for each in groups])
    estimates: list[Floats] = []
    for month in np.unique(months):
        month_end = as_date(month) - timedelta(1)
        try:
            weights, exposures = _exposures(stocks, month_end, factors, country_relative)
        except MissingData:
            continue  # the history does not reach far enough back to score this month
        fitted = regress(returns[months == month], np.hstack([exposures, effects]), weights)
        estimates += list(fitted[:, : len(factors)])
    _check_coverage(tilting, len(estimates), factors)
    covariance = np.cov(estimates, rowvar=False, ddof=0) * TRADING_DAYS
    return pd.DataFrame(covariance, index=factors, columns=factors)


def regress(returns: Floats, exposures: Floats, weights: Floats) -> Floats:
    """A row of coefficients per day, by weighted least squares over the stocks that traded.

    Country and industry dummies each add up to the market, so theirs are not unique; those of
    the factors are. A day on which most of the market was closed is left out.
    """
    weighted = exposures * weights[:, None]
    moments, fitted = weighted.T @ exposures, []
    for day in returns:
        closed = np.isnan(day)
        if weights[closed].sum() < 0.5:
            traded = moments - weighted[closed].T @ exposures[closed]
            fitted.append(np.linalg.lstsq(traded, np.nan_to_num(day) @ weighted, rcond=1e-11)[0])
    return np.reshape(fitted, (-1, exposures.shape[1]))


def equal_contributions(covariance: Floats, tracking_error: float) -> Floats:
    """Positive exposures E with every E x (C E) the same, and E'CE the tracking error squared."""
    variances, exposures = np.diag(covariance), np.ones(len(covariance))
    if (variances > 0).all():
        for _ in range(10_000):
            # Each exposure in turn solves its own quadratic, E x (C E) = 1, given the others.
            for at, variance in enumerate(variances):
                others = covariance[at] @ exposures - variance * exposures[at]
                exposures[at] = (np.sqrt(others**2 + 4 * variance) - others) / (2 * variance)
            if np.abs(exposures * (covariance @ exposures) - 1).max() < 1e-10:
                scaled: Floats = exposures * tracking_error / np.sqrt(len(exposures))
                return scaled
    raise Refusal("The factors cannot share risk equally: some mix of them has had no risk.")


def risk_exhibits(tilting: Tilting, covariance: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """What each factor adds to the final weights' ex-ante tracking error."""
    underlying, matrix = tilting.stocks.underlying, covariance.to_numpy()
    scores = [tilting.scores[factor].z for factor in covariance.index]
    active = np.array(
        [(tilting.weights - underlying) @ z / deviation(z, underlying) for z in scores]
    )
    variance = active * (matrix @ active)
    names = [label(factor).capitalize() for factor in covariance.index]
    contributions = {
        "factor": names,
        "exposure": active,
        "volatility": np.sqrt(np.diag(matrix)),
        "contribution": variance / (np.sqrt(variance.sum()) or np.nan),
    }
    table = pd.DataFrame(matrix, pd.Index(names, name="factor"), names).reset_index()
    return {"Risk contributions": pd.DataFrame(contributions), "Factor covariance": table}


def _exposures(
    stocks: Stocks, month_end: date, factors: list[str], country_relative: Collection[str]
) -> tuple[Floats, Floats]:
    """Cap weights and cap-weighted Z-scores at a month end; zero for a stock not yet listed."""
    if history_of(stocks.context).row(month_end) < 0:
        raise MissingData("prices")
    then = earlier(stocks.context, month_end)
    caps = np.nan_to_num(then.numbers("float_cap")[stocks.rows])
    if not (listed := caps > 0).any():
        raise MissingData("prices")
    weights = caps / caps.sum()
    scores = score(Stocks(then, stocks.rows[listed], weights[listed]), factors, country_relative)
    exposures = np.zeros((len(stocks), len(factors)))
    for column, each in enumerate(scores.values()):
        spread = deviation(each.z, weights[listed]) or np.inf
        exposures[listed, column] = (each.z - weights[listed] @ each.z) / spread
    return weights, exposures


def _check_coverage(tilting: Tilting, days: int, factors: list[str]) -> None:
    if days < _LEAST_DAYS:
        raise Refusal(
            f"Factor risk needs at least {_LEAST_DAYS} days of factor returns, and the history "
            f"gives {days}. Load three years of prices and four of fundamentals."
        )
    if days < 1.9 * TRADING_DAYS:
        tilting.warnings.append(f"Factor risk is estimated from {days} days, short of two years.")
    universe = tilting.stocks.context.universe
    read = [name for factor in factors for name in (f"{factor}_z", *tilting.scores[factor].inputs)]
    if supplied := [f"'{name}'" for name in read if universe.has(name)]:
        tilting.warnings.append(
            "Supplied columns have no history, so the risk model takes today's values at every "
            f"month end: {words.listing(supplied, most=30)}."
        )
