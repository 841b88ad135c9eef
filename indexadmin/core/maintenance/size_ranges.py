"""The quarterly check that a size minimum still captures its share of the market."""

from dataclasses import dataclass

import numpy as np

from indexadmin.core import words
from indexadmin.core.arrays import Floats, Mask, as_date
from indexadmin.core.date_phrases import months_before
from indexadmin.core.errors import Refusal
from indexadmin.core.needs import EARLY_DAYS, PriceHistory
from indexadmin.core.review.context import Context
from indexadmin.core.rules import Rules
from indexadmin.core.screens.limits import Limit
from indexadmin.core.screens.liquidity import average_close

_MONTHS = 3
HISTORY = PriceHistory(months=_MONTHS, days=EARLY_DAYS + 3)
"""The closes that the check reads."""


@dataclass(frozen=True)
class SizeCheck:
    percentile: float
    minimum: float
    """The rulebook's least company market cap."""
    implied: float
    """The cap of the company that takes the running total, largest first, to the percentile."""
    tolerance: float
    currency: str
    averaged: bool
    """Whether caps are three-month averages, which needs price history."""

    @property
    def deviation(self) -> float:
        return self.implied / self.minimum - 1

    @property
    def needs_update(self) -> bool:
        """If so, the committee considers new ranges for the index and all its siblings."""
        return round(abs(self.deviation), 12) >= self.tolerance

    def describe(self) -> str:
        implied, minimum = (words.money(cap, self.currency) for cap in (self.implied, self.minimum))
        basis = "three-month average" if self.averaged else "the latest"
        return (
            f"On {basis} caps, {words.percent(self.percentile)} of the market is reached at "
            f"{implied}, {words.percent(abs(self.deviation), 1)} "
            f"{'below' if self.deviation < 0 else 'above'} the minimum of {minimum}"
            + (": consider new ranges." if self.needs_update else ".")
        )


def size_check(rules: Rules, context: Context, market: Mask) -> SizeCheck | None:
    """`market` marks the whole market's securities. None if the rulebook has no such check."""
    maintenance = rules.maintenance
    sizes = (each for each in rules.screens if isinstance(each, Limit))
    minimum = next((each.min for each in sizes if each.field == "company_market_cap"), None)
    if maintenance.size_percentile is None or not minimum:
        return None
    drift = _average_to_latest(context)
    lines = np.nan_to_num(context.numbers("market_cap") * np.nan_to_num(drift, nan=1))
    company = context.universe.company
    caps = -np.sort(-np.bincount(company, lines)[np.unique(company[market])])
    if not caps.sum() > 0:
        raise Refusal("The size ranges cannot be checked: no security of the market has a cap.")
    at = np.searchsorted(caps.cumsum() / caps.sum(), maintenance.size_percentile - 1e-12)
    return SizeCheck(
        maintenance.size_percentile,
        minimum,
        float(caps[at]),
        maintenance.size_tolerance,
        context.currency,
        averaged=not np.isnan(drift).all(),
    )


def _average_to_latest(context: Context) -> Floats:
    """Each security's average close over its price now; NaN without history."""
    days = context.market.prices.between(None, context.reference).days
    if not len(days):
        return np.full(len(context.universe), np.nan)
    price = context.optional("price")
    average = average_close(context, months_before(as_date(days[-1]), _MONTHS))
    return average / np.where(price > 0, price, np.nan)
