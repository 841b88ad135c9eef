"""Everything known about the market, apart from the universe itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Days, Floats, as_days
from indexadmin.core.fx import ExchangeRates
from indexadmin.core.prices import Prices

TaxRate = float | Mapping[date, float]
"""A fraction, or several by the day from which each holds."""


@dataclass(frozen=True, eq=False)
class Market:
    """Tables have the columns of their kind of file; an optional column may be absent.

    Dates are `datetime64`, numbers `float64` and text `str`, each with its own missing value.
    """

    prices: Prices = field(default_factory=Prices.empty)
    fx: ExchangeRates = field(default_factory=ExchangeRates)
    actions: pd.DataFrame = field(default_factory=pd.DataFrame)
    """`ex_date,id,type` and the terms."""
    withholding: Mapping[str, TaxRate] = field(default_factory=dict)
    """The tax on dividends by country."""
    series: pd.DataFrame = field(default_factory=pd.DataFrame)
    """`date,name,value`: interest rates, as annual percentages, and other providers' levels."""
    fundamentals: pd.DataFrame = field(default_factory=pd.DataFrame)
    """`date,id` and any figures. `date` ends the period; `known_on`, if given, is the release."""
    trades: pd.DataFrame = field(default_factory=pd.DataFrame)
    """`date,time,id,price,volume`, with `time` as `HH:MM:SS`."""
    lists: pd.DataFrame = field(default_factory=pd.DataFrame)
    """`date,list,identifier`: lists of securities. Each date gives the whole of a list."""

    def withheld(self, country: str, ex_dates: Days) -> Floats:
        """A country's rate on each day; NaN before it has one."""
        rate = self.withholding.get(country, np.nan)
        if not isinstance(rate, Mapping):
            return np.full(len(ex_dates), rate)
        starts = sorted(rate)
        rates = np.array([np.nan, *(rate[day] for day in starts)])
        return rates[as_days(starts).searchsorted(ex_dates, "right")]


def withholding_rates(table: pd.DataFrame) -> dict[str, TaxRate]:
    """From `country,rate` and perhaps `date`. An undated rate holds until the first dated one."""
    if "date" not in table:
        return dict(zip(table["country"], table["rate"], strict=True)) if len(table) else {}
    rates: dict[str, dict[date, float]] = {}
    for country, day, rate in zip(table["country"], table["date"], table["rate"], strict=True):
        rates.setdefault(country, {})[date.min if pd.isna(day) else day.date()] = rate
    return dict(rates)
