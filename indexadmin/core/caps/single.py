"""One limit for every company."""

from typing import Literal

import numpy as np

from indexadmin.core.arrays import Floats
from indexadmin.core.caps.cap import TOLERANCE, Cap, Capped, Step, fill
from indexadmin.core.errors import Refusal
from indexadmin.core.review.companies import Companies
from indexadmin.core.rule import Fraction
from indexadmin.core.words import percent


class Single(Cap):
    """No company above a limit; the excess goes to the others in proportion."""

    method: Literal["single"] = "single"
    limit: Fraction
    """The most that a company may weigh."""

    def describe(self) -> str:
        return f"No company may exceed {percent(self.limit)}; the excess is shared out pro rata."

    def apply(self, weights: Floats, companies: Companies) -> Capped:
        if weights.max() <= self.limit:
            return Capped(weights)
        capped = fill(weights, self.limit)
        if capped is None:
            raise Refusal(
                f"The {percent(self.limit)} cap cannot be met: {len(weights)} companies at "
                f"{percent(self.limit)} make only {percent(len(weights) * self.limit)}."
            )
        step = Step(f"Cap at {percent(self.limit)} and share out the excess", capped)
        return Capped(capped, (step,))

    def breaches(self, weights: Floats, companies: Companies) -> list[str]:
        return [
            f"{companies.names[at]} weighs {percent(weights[at], 4)}, above {percent(self.limit)}."
            for at in np.flatnonzero(weights > self.limit + TOLERANCE)
        ]
