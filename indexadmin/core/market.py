"""Everything known about the market, apart from the universe itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from indexadmin.core.fx import ExchangeRates
from indexadmin.core.prices import Prices


@dataclass(frozen=True, eq=False)
class Market:
    """Tables have the columns of their kind of file; an optional column may be absent.

    Dates are `datetime64`, numbers `float64` and text `str`, each with its own missing value.
    """

    prices: Prices = field(default_factory=Prices.empty)
    fx: ExchangeRates = field(default_factory=ExchangeRates)
    actions: pd.DataFrame = field(default_factory=pd.DataFrame)
    """`ex_date,id,type` and the terms."""
    withholding: Mapping[str, float] = field(default_factory=dict)
    """The tax on dividends by country, as a fraction."""
    series: pd.DataFrame = field(default_factory=pd.DataFrame)
    """`date,name,value`: outside index levels, and interest rates in percent a year."""
    fundamentals: pd.DataFrame = field(default_factory=pd.DataFrame)
    """`date,id` and any figures. `date` ends the period; `known_on`, if given, is the release."""
    trades: pd.DataFrame = field(default_factory=pd.DataFrame)
    """`date,time,id,price,volume`, with `time` as `HH:MM:SS`."""


def withholding_rates(table: pd.DataFrame) -> dict[str, float]:
    return dict(zip(table["country"], table["rate"], strict=True)) if len(table) else {}
