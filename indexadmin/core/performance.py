"""Returns and risk of an index, from its levels by date.

A figure is given only for a period that the history covers in full: otherwise it is NaN.
"""

import math
from datetime import date

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Floats
from indexadmin.core.errors import Refusal

TRADING_DAYS = 252
YEAR_DAYS = 365.25

_MONTHS = {"1 month": 1, "3 months": 3, "1 year": 12, "3 years": 36, "5 years": 60, "10 years": 120}
_FEWEST_RETURNS = 20
"""A volatility from fewer daily returns than this is noise."""


def history(levels: pd.Series) -> pd.Series:
    """The known levels in date order."""
    known = levels.set_axis(pd.DatetimeIndex(levels.index)).dropna().astype(float).sort_index()
    if known.empty:
        raise Refusal("The index has no levels yet. Calculate it first.")
    if known.index.has_duplicates:
        day = known.index[known.index.duplicated()][0]
        raise Refusal(f"The index has two levels on {day:%Y-%m-%d}.")
    return known


def since(levels: pd.Series, start: date) -> pd.Series:
    """From the last close on or before a day; empty if the history begins after that day."""
    first = int((levels.index <= pd.Timestamp(start)).sum()) - 1
    return levels.iloc[first:] if first >= 0 else levels.iloc[:0]


def months_before(day: pd.Timestamp, months: int) -> pd.Timestamp:
    """A period that ends on a month's last weekday starts at a month's end too."""
    start = day - pd.DateOffset(months=months)
    at_month_end = (day + pd.offsets.BDay()).month != day.month
    return start + pd.offsets.MonthEnd(0) if at_month_end else start


def total_return(levels: pd.Series) -> float:
    if len(levels) < 2 or levels.iloc[0] <= 0:
        return math.nan
    return float(levels.iloc[-1] / levels.iloc[0] - 1)


def annualised(gain: float, years: float) -> float:
    """A return over a year or less stands as it is: scaling it up would be a forecast."""
    return gain if years <= 1 else math.pow(max(1 + gain, 0.0), 1 / years) - 1


def volatility(levels: pd.Series) -> float:
    """The sample standard deviation of daily returns, times the root of 252."""
    closes = levels.to_numpy(float)
    alive = closes[:-1] > 0
    daily = closes[1:][alive] / closes[:-1][alive] - 1
    if len(daily) < _FEWEST_RETURNS:
        return math.nan
    return float(daily.std(ddof=1)) * math.sqrt(TRADING_DAYS)


def maximum_drawdown(levels: pd.Series) -> float:
    """The deepest fall from a peak to a later close, as a negative fraction."""
    if math.isnan(total_return(levels)):
        return math.nan
    return float(drawdowns(levels).min())


def drawdowns(levels: pd.Series) -> pd.Series:
    """How far each close is below the highest so far, as a negative fraction."""
    return levels / levels.cummax() - 1


def tracking_error(levels: pd.Series, benchmark: pd.Series) -> float:
    """The volatility of the difference in daily returns, on the days that both have."""
    own, other = _paired_returns(levels, benchmark)
    if len(own) < _FEWEST_RETURNS:
        return math.nan
    return float((own - other).std(ddof=1)) * math.sqrt(TRADING_DAYS)


def beta(levels: pd.Series, benchmark: pd.Series) -> float:
    """The slope of daily returns on the benchmark's, on the days that both have."""
    own, other = _paired_returns(levels, benchmark)
    if len(own) < _FEWEST_RETURNS or not other.var() > 0:
        return math.nan
    return float(np.cov(own, other)[0, 1] / other.var(ddof=1))


def _paired_returns(levels: pd.Series, benchmark: pd.Series) -> tuple[Floats, Floats]:
    closes = pd.concat([levels, benchmark], axis=1, sort=True).dropna().to_numpy(float)
    alive = (closes[:-1] > 0).all(axis=1)
    returns = closes[1:][alive] / closes[:-1][alive] - 1
    return returns[:, 0], returns[:, 1]


def years_covered(levels: pd.Series) -> float:
    """At least 1, so that a shorter period's return is not annualised."""
    first, last = levels.index[0], levels.index[-1]
    return 1.0 if first >= months_before(last, 12) else float((last - first).days / YEAR_DAYS)


def by_period(levels: pd.Series) -> pd.DataFrame:
    """`period`, `return`, `volatility` and `drawdown` up to the last level.

    Returns over more than a year are annualised, and `annualised` says which those are.
    """
    levels = history(levels)
    first, last = levels.index[0], levels.index[-1]
    periods = [(name, months_before(last, n), n / 12) for name, n in _MONTHS.items()]
    periods.insert(2, ("Year to date", pd.Timestamp(last.year - 1, 12, 31), 1.0))
    periods.append(("Since start", first, years_covered(levels)))
    rows = []
    for name, start, years in periods:
        window = since(levels, start)
        gain = annualised(total_return(window), years)
        rows.append((name, gain, years > 1, volatility(window), maximum_drawdown(window)))
    return pd.DataFrame(rows, columns=["period", "return", "annualised", "volatility", "drawdown"])


def by_year(levels: pd.Series) -> pd.Series:
    """By year, the return of each calendar year that the history covers from start to end."""
    levels = history(levels)
    days = pd.DatetimeIndex(levels.index)
    closes = levels.groupby(days.year).last()
    if (days[-1] + pd.offsets.BDay()).year == days[-1].year:
        closes = closes.iloc[:-1]
    before = closes.reindex(closes.index - 1).set_axis(closes.index)
    return (closes / before.where(before > 0) - 1).dropna()
