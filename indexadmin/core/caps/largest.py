"""A limit on the few largest companies together."""

from typing import Literal

import numpy as np
from pydantic import PositiveInt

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
    heaviest_first,
)
from indexadmin.core.caps.constraints import Constraint, LargestTotal, company_limit
from indexadmin.core.errors import Refusal
from indexadmin.core.review.companies import Companies
from indexadmin.core.rule import Fraction
from indexadmin.core.words import percent


class Largest(Cap):
    """A limit for each company and one for the largest few, whom no other company overtakes."""

    method: Literal["largest"] = "largest"
    limit: Fraction
    """The most that a company may weigh."""
    count: PositiveInt
    """How many of the largest companies are limited together."""
    total: Fraction
    """The most that they may weigh together."""
    otherwise: Literal["refuse", "uncapped", "floor"] = "refuse"
    """What happens if the others have no room. `uncapped`: no cap applies. `floor`: the others
    are weighted equally, and none of the largest falls below them."""

    def describe(self) -> str:
        otherwise = {
            "refuse": "",
            "uncapped": " If that cannot be met, no cap applies.",
            "floor": " If that cannot be met, the others are equal and are a floor to the largest.",
        }[self.otherwise]
        return (
            f"No company may exceed {percent(self.limit)}, nor the {self.count} largest "
            f"{percent(self.total)} together, and no other company may overtake them.{otherwise}"
        )

    def apply(self, weights: Floats, companies: Companies) -> Capped:
        try:
            steps = capped_at(weights, self.limit)
            return after(weights, steps + self._limit_largest(after(weights, steps).weights))
        except Refusal as refusal:
            if self.otherwise != "uncapped":
                raise
            return Capped(weights, fallback=f"{refusal} The index is therefore not capped.")

    def constraints(self, weights: Floats, companies: Companies) -> list[Constraint]:
        text = f"{percent(self.total)} for the {self.count} largest together"
        largest = LargestTotal(text=text, total=self.total, count=self.count)
        return [company_limit(self.limit, companies), largest]

    def breaches(self, weights: Floats, companies: Companies) -> list[str]:
        found = above(weights, self.limit, companies)
        if (held := np.sort(weights)[-self.count :].sum()) > self.total + TOLERANCE:
            found.append(
                f"The {self.count} largest companies weigh {percent(held, 4)} together, "
                f"above {percent(self.total)}."
            )
        return found

    def _limit_largest(self, weights: Floats) -> list[Step]:
        top = np.isin(np.arange(len(weights)), heaviest_first(weights)[: self.count])
        if weights[top].sum() <= self.total + TOLERANCE:
            return []
        scaled = np.where(top, weights * self.total / weights[top].sum(), weights)
        text = f"Scale the {self.count} largest to {percent(self.total)}"
        least, others = scaled[top].min(), int((~top).sum())
        if (rest := fill(weights[~top], least, 1 - self.total)) is not None:
            scaled[~top] = rest
            return [Step(f"{text} and share out the excess, up to {percent(least, 2)}", scaled)]
        if self.otherwise != "floor" or self.count / len(weights) > self.total + TOLERANCE:
            raise Refusal(
                f"The {percent(self.total)} cap on the {self.count} largest cannot be met with "
                f"{companies_in_words(weights)}: the others have no room for the excess."
            )
        each = (1 - self.total) / others
        scaled[~top] = each
        floored = scaled.copy()
        floored[top] = _with_floor(scaled[top], each)
        return [
            Step(f"{text} and weight the other {others} equally", scaled),
            Step(f"Floor the {self.count} largest at {percent(each, 2)}", floored),
        ]


def _with_floor(weights: Floats, floor: float) -> Floats:
    """Raises the weights below a floor to it, at the others' expense in proportion."""
    total, floored = weights.sum(), np.zeros(len(weights), bool)
    while (low := ~floored & (weights < floor - TOLERANCE)).any():
        floored |= low
        left = total - floor * floored.sum()
        weights = np.where(floored, floor, weights * left / (weights[~floored].sum() or 1))
    return weights
