"""A fixed multiple of an index's return: leveraged, inverse and excess return."""

from typing import Literal, Self

import numpy as np
from pydantic import PositiveFloat, model_validator

from indexadmin.core.derived.chaining import chain, daily_ratio, drifted, hold, last_rebalancing
from indexadmin.core.derived.derived import OnUnderlying
from indexadmin.core.derived.interest import Accrual, WithInterest
from indexadmin.core.derived.rebalancing import Rebalanced
from indexadmin.core.derived.run import Columns, Run


class Leveraged(WithInterest, OnUnderlying):
    """A multiple of each day's return, less interest on the money borrowed."""

    method: Literal["leveraged"] = "leveraged"
    factor: PositiveFloat
    """The leverage ratio: 2 for an exposure of 200%."""

    def describe(self) -> str:
        return (
            f"{self.factor:g} times the daily return of {self.underlying}, paying "
            f"{self.interest_in_words()} on the amount borrowed."
        )

    def calculate(self, run: Run) -> Columns:
        legs = (self.factor, run.levels(self.underlying)), (1 - self.factor, self.cash_account(run))
        return {"level": hold(run.opening, legs)}


class Inverse(WithInterest, OnUnderlying):
    """A short position, earning interest on the investment and on the proceeds of the sale."""

    method: Literal["inverse"] = "inverse"
    factor: PositiveFloat = 1.0
    """The leverage ratio, without its sign: 2 for an exposure of −200%."""

    def describe(self) -> str:
        return (
            f"−{self.factor:g} times the daily return of {self.underlying}, earning "
            f"{self.interest_in_words()} on the investment and the short sale."
        )

    def calculate(self, run: Run) -> Columns:
        legs = (
            (-self.factor, run.levels(self.underlying)),
            (1 + self.factor, self.cash_account(run)),
        )
        return {"level": hold(run.opening, legs)}


class ExcessReturn(WithInterest, OnUnderlying):
    """An investment made wholly with borrowed money."""

    method: Literal["excess_return"] = "excess_return"

    @model_validator(mode="after")
    def _has_a_rate(self) -> Self:
        if not self.rate and not self.spread:
            raise ValueError("'rate' is missing")
        return self

    def describe(self) -> str:
        return f"The daily return of {self.underlying}, less {self.interest_in_words()}."

    def calculate(self, run: Run) -> Columns:
        legs = (1.0, run.levels(self.underlying)), (-1.0, self.cash_account(run))
        return {"level": hold(run.opening, legs)}


class FuturesLeveraged(Rebalanced, WithInterest, OnUnderlying):
    """A multiple of a futures index's excess return; with a rate, its total return version."""

    method: Literal["futures_leveraged"] = "futures_leveraged"
    factor: float
    """The leverage ratio, negative for an inverse index."""
    accrual: Accrual = "t_bill"
    """How a rate becomes a day's interest."""

    @model_validator(mode="after")
    def _has_an_exposure(self) -> Self:
        if self.factor == 0:
            raise ValueError("'factor' cannot be 0")
        return self

    def describe(self) -> str:
        return (
            f"{self.factor:g} times the excess return of {self.underlying}, "
            f"{self.rebalancing_in_words()}, with {self.interest_in_words()} on the notional."
        )

    def calculate(self, run: Run) -> Columns:
        futures, reset = run.levels(self.underlying), self.rebalancings(run)
        exposure, rb = np.full(len(futures), self.factor), last_rebalancing(reset)
        exposure[0] = run.recalled("exposure", self.factor)
        excess = hold(1.0, [(exposure, futures)], rb)
        run.remember("exposure", np.where(reset, exposure, drifted(exposure, futures, excess, rb)))
        total = chain(run.opening, daily_ratio(excess) + self.interest(run))
        return {"level": np.where(excess > 0, total, 0.0)}
