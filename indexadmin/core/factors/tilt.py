"""What fixed tilts and target exposures share: the underlying index and the constraints."""

from dataclasses import replace
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from indexadmin.core import words
from indexadmin.core.arrays import Floats, Mask
from indexadmin.core.caps.single import Single
from indexadmin.core.errors import Refusal
from indexadmin.core.factors.bands import Band, Bands, Leeway
from indexadmin.core.factors.limits import Limits, turnover
from indexadmin.core.factors.scores import label
from indexadmin.core.factors.stocks import Grouping, Stocks
from indexadmin.core.factors.tilting import Tilting
from indexadmin.core.needs import Needs, if_available
from indexadmin.core.review.companies import Companies
from indexadmin.core.review.context import Context
from indexadmin.core.rule import Fraction, Parameters
from indexadmin.core.weighting import Weighed, Weighting
from indexadmin.core.weighting.weighting import in_proportion, required

Turnover = Annotated[float, Field(gt=0, le=2, json_schema_extra={"unit": "fraction"})]


class ByFactor(Parameters):
    """A number for each factor in use."""

    value: float | None = None
    """Cash flow, earnings and sales against market cap."""
    quality: float | None = None
    """Profitability and low leverage."""
    momentum: float | None = None
    """The past year's total return."""
    low_volatility: float | None = None
    """Steady weekly returns."""
    size: float | None = None
    """A small full market cap."""
    dividend_yield: float | None = None
    """The trailing dividend yield."""

    def given(self) -> dict[str, float]:
        return {factor: number for factor, number in self if number is not None}


def in_words(numbers: dict[str, float], unit: str = "") -> str:
    return words.listing(f"{label(factor)} {number:g}{unit}" for factor, number in numbers.items())


class Tilt(Weighting):
    """Weights of the underlying index, tilted towards factors and then constrained."""

    relative: ClassVar[bool] = True

    country_relative: tuple[Literal["momentum", "low_volatility"], ...] = ()
    """Factors measured in excess of their country's median."""
    underlying_cap: Fraction | None = None
    """A limit on each company in the underlying index, before any tilt."""
    countries: Band | None = None
    """The bounds on each country's weight."""
    industries: Band | None = None
    """The bounds on each ICB industry's weight."""
    capacity: float = Field(default=20, ge=1)
    """The most that a stock may weigh, as a multiple of its underlying weight."""
    max_weight: Fraction | None = None
    """The most that a company may weigh."""
    max_active_weight: Fraction | None = None
    """The furthest that a company may be from its underlying weight, either way."""
    min_weight: Leeway = 0.0
    """A stock that would weigh less is left out."""
    max_turnover: Turnover | None = None
    """The most two-way turnover at one review."""
    freeze_suspended: bool = False
    """Whether a suspended constituent keeps its current weight."""

    def needs(self) -> Needs:
        country = ("country",) if self.countries or self.country_relative else ()
        industry = ("icb",) if self.industries else ()
        suspended = if_available("suspended") if self.freeze_suspended else ()
        return ("float_cap", *country, *industry, *suspended)

    def weigh(self, context: Context, selected: Mask) -> Weighed:
        tilting = Tilting(self._stocks(context, selected))
        current = current_weights(tilting.stocks)
        if context.reconstitution or current is None:
            self.rebalance(tilting)
        else:
            self._carry_over(tilting, current)
        return tilting.weighed()

    def rebalance(self, tilting: Tilting) -> None:
        """Goes from the underlying index to the new weights."""
        raise NotImplementedError

    def bands(self, stocks: Stocks) -> list[Bands]:
        given: dict[Grouping, Band | None] = {
            "country": self.countries,
            "industry": self.industries,
        }
        bands = []
        for by, band in given.items():
            if band:
                groups = stocks.groups(by)
                bands.append(Bands(by, band, groups, groups.totals(stocks.underlying)))
        return bands

    def limits(self, stocks: Stocks) -> Limits:
        companies, underlying = stocks.companies, stocks.underlying
        parent, active = companies.totals(underlying), self.max_active_weight or 1.0
        low = underlying * np.maximum(1 - active / parent, 0)[companies.of_stock]
        high = self.capacity * underlying
        frozen = np.zeros(len(stocks), bool)
        if self.freeze_suspended and (current := current_weights(stocks)) is not None:
            frozen = (stocks.context.optional("suspended")[stocks.rows] > 0) & (current > 0)
            low, high = np.where(frozen, current, low), np.where(frozen, current, high)
        company_high = np.minimum(parent + active, self.max_weight or 1.0)
        return Limits(low, high, companies, company_high, frozen)

    def limited(self, weights: Floats, limits: Limits) -> Floats:
        if (result := limits.apply(weights)) is None:
            held = words.count(
                int((limits.companies.totals(weights) > 0).sum()), "company", "companies"
            )
            raise Refusal(f"With {held}, these limits cannot be met: {self._limits_in_words()}.")
        return result

    def warn_of_excesses(
        self, tilting: Tilting, limits: Limits, most_turnover: float | None
    ) -> None:
        """The last steps may leave a limit that an earlier step met."""
        weights, current = tilting.weights, current_weights(tilting.stocks)
        if (over := limits.companies.totals(weights) > limits.company_high + 1e-6).any():
            names = words.listing(limits.companies.names[over])
            tilting.warnings.append(f"Above the maximum weight, as trading is limited: {names}.")
        if limits.frozen.any():
            names = tilting.stocks.named(limits.frozen)
            tilting.warnings.append(f"Suspended, so kept at the current weight: {names}.")
        traded = 0.0 if current is None else turnover(weights, current)
        if most_turnover and traded > most_turnover + 5e-5:
            tilting.warnings.append(
                f"Two-way turnover is {words.percent(traded, 2)}, above the limit of "
                f"{words.percent(most_turnover)}, once deletions and the minimum weight apply."
            )

    def constraints_in_words(self) -> str:
        parts = []
        if self.country_relative:
            factors = words.listing(map(label, self.country_relative))
            parts.append(f"scores of {factors} are relative to the country's median")
        if self.underlying_cap:
            parts.append(f"the underlying is first capped at {words.percent(self.underlying_cap)}")
        for name, band in (("country", self.countries), ("industry", self.industries)):
            if band:
                parts.append(f"{name} weights {band.describe()}")
        parts.append(self._limits_in_words())
        if self.max_turnover:
            parts.append(f"two-way turnover is limited to {words.percent(self.max_turnover)}")
        if self.min_weight:
            parts.append(f"stocks below {words.basis_points(self.min_weight)} are left out")
        if self.freeze_suspended:
            parts.append("suspended constituents keep their weights")
        return " ".join(map(words.sentence, parts))

    def _limits_in_words(self) -> str:
        parts = [f"no stock exceeds {self.capacity:g} times its underlying weight"]
        if self.max_weight:
            parts.append(f"no company exceeds {words.percent(self.max_weight)}")
        if self.max_active_weight:
            active = words.percent(self.max_active_weight)
            parts.append(f"each company's active weight is within {active}")
        return words.listing(parts)

    def _stocks(self, context: Context, selected: Mask) -> Stocks:
        underlying = in_proportion(required(context, "float_cap", selected))
        rows = np.flatnonzero(underlying)
        if self.underlying_cap:
            companies = Companies.among(context, underlying > 0)
            capped = Single(limit=self.underlying_cap).apply(
                companies.gather(underlying), companies
            )
            underlying = companies.split(capped.weights)
        return Stocks(context, rows, underlying[rows])

    def _carry_over(self, tilting: Tilting, current: Floats) -> None:
        """Between reconstitutions only deletions and the maximum company weight apply."""
        kept = in_proportion(current)
        tilting.stage("carried_weight", "As weights carry over until the next reconstitution", kept)
        if self.max_weight:
            limits = self.limits(tilting.stocks)
            limits = replace(limits, high=np.where(limits.frozen, limits.high, 1.0))
            cause = f"With companies capped at {words.percent(self.max_weight)}"
            tilting.stage("limited_weight", cause, self.limited(kept, limits))


def current_weights(stocks: Stocks) -> Floats | None:
    """None at an index's first review, or if nothing that it holds is still eligible."""
    current = stocks.context.current_weights
    return current[stocks.rows] if current is not None and current[stocks.rows].any() else None
