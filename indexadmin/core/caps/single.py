"""Limits on each company's own weight."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field, PositiveInt

from indexadmin.core.arrays import Floats
from indexadmin.core.caps.cap import (
    TOLERANCE,
    Cap,
    Capped,
    Step,
    above,
    after,
    capped_at,
    companies_in_words,
    fill,
)
from indexadmin.core.caps.constraints import CompanyRange, Constraint, company_limit
from indexadmin.core.errors import Refusal
from indexadmin.core.review.companies import Companies
from indexadmin.core.rule import Fraction
from indexadmin.core.words import percent


class Single(Cap):
    """No company above a limit; the excess goes to the others in proportion."""

    method: Literal["single"] = "single"
    limit: Annotated[Fraction, Field(title="Cap each company at")]
    """The most that a company may weigh."""

    def describe(self) -> str:
        return f"No company may exceed {percent(self.limit)}; the excess is shared out pro rata."

    def apply(self, weights: Floats, companies: Companies) -> Capped:
        return after(weights, capped_at(weights, self.limit))

    def constraints(self, weights: Floats, companies: Companies) -> list[Constraint]:
        return [company_limit(self.limit, companies)]

    def breaches(self, weights: Floats, companies: Companies) -> list[str]:
        return above(weights, self.limit, companies)


class Tiered(Cap):
    """One limit for the largest companies by float cap, and another for the rest."""

    method: Literal["tiered"] = "tiered"
    largest: PositiveInt = 1
    """How many companies are in the upper tier."""
    largest_limit: Fraction
    """The most that each of them may weigh."""
    limit: Fraction
    """The most that any other company may weigh."""
    largest_receive: bool = True
    """Whether the upper tier shares in the excess, rather than staying at its own weight."""

    def describe(self) -> str:
        held = "" if self.largest_receive else " among the others"
        return f"Weights are capped at {self._in_words()}; the excess is shared pro rata{held}."

    def apply(self, weights: Floats, companies: Companies) -> Capped:
        limits = self._limits(len(weights))
        if (weights <= limits + TOLERANCE).all():
            return Capped(weights)
        if not self.largest_receive:
            limits[: self.largest] = np.minimum(limits, weights)[: self.largest]
        if (capped := fill(weights, limits)) is None:
            raise Refusal(
                f"The caps of {self._in_words()} cannot be met: "
                f"{companies_in_words(weights)} can hold only {percent(limits.sum(), 2)}."
            )
        return after(weights, [Step(f"Cap at {self._in_words()}", capped)])

    def constraints(self, weights: Floats, companies: Companies) -> list[Constraint]:
        limits = self._limits(len(weights))
        if not self.largest_receive:
            limits[: self.largest] = np.minimum(limits, weights)[: self.largest]
        return [CompanyRange(text=self._in_words(), high=limits, companies=companies)]

    def breaches(self, weights: Floats, companies: Companies) -> list[str]:
        return above(weights, self._limits(len(weights)), companies)

    def _limits(self, companies: int) -> Floats:
        return np.where(np.arange(companies) < self.largest, self.largest_limit, self.limit)

    def _in_words(self) -> str:
        tier = "the largest company" if self.largest == 1 else f"each of the {self.largest} largest"
        return f"{percent(self.largest_limit)} for {tier} and {percent(self.limit)} for the others"
