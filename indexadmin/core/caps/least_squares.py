"""The cap that holds limits on companies, groups, averages and turnover all at once."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from indexadmin.core.arrays import Floats
from indexadmin.core.caps.cap import Cap, Capped, Step
from indexadmin.core.caps.constraints import CompanyRange, Constraint, GroupRange, Range
from indexadmin.core.caps.limits import Limits
from indexadmin.core.caps.nearest import nearest
from indexadmin.core.caps.optimising import Solution, optimise
from indexadmin.core.caps.solver import Objective
from indexadmin.core.needs import Needs
from indexadmin.core.review.companies import Companies


class LeastSquares(Cap, Limits):
    """The weights within every limit that minimise the sum of (capped − uncapped)² / uncapped.

    From equal weights this shares the excess equally, which is modified equal weighting.
    """

    method: Literal["least_squares"] = "least_squares"

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if not self.limits_in_words():
            raise ValueError("give a limit, such as 'limit', 'floor', 'groups' or 'turnover'")
        return self

    def needs(self) -> Needs:
        return self.limit_needs()

    def describe(self) -> str:
        return (
            f"Weights move as little as possible, by least squares, to meet "
            f"{self.limits_in_words()}.{self.relaxation_in_words()}"
        )

    def constraints(self, weights: Floats, companies: Companies) -> list[Constraint]:
        return self.limit_constraints(companies)

    def apply(self, weights: Floats, companies: Companies) -> Capped:
        limits, warnings = self.limit_constraints(companies), self.limit_warnings(companies)
        if not (solution := Solution(weights, tuple(limits))).breaches(weights):
            return Capped(weights, solution=solution, warnings=warnings)
        if (capped := _under_upper_limits(weights, limits)) is not None:
            solution = Solution(capped, tuple(limits))
        else:
            solution = optimise(Objective.least_squares(weights), limits, weights > 0, self.relax)
        step = Step(f"Meet {self.limits_in_words()} by least squares", solution.weights)
        return Capped(
            solution.weights, (step,), solution=solution, warnings=(*solution.warnings, *warnings)
        )

    def breaches(self, weights: Floats, companies: Companies) -> list[str]:
        return Solution(weights, tuple(self.limit_constraints(companies))).breaches(weights)


def _under_upper_limits(weights: Floats, limits: list[Constraint]) -> Floats | None:
    """Plain caps on companies and groups need no solver. None if there is more, or no solution."""
    upper, members, totals = np.ones(len(weights)), [np.empty((0, len(weights)), bool)], []
    for each in limits:
        if not isinstance(each, Range) or np.isfinite(each.low).any():
            return None
        if isinstance(each, CompanyRange):
            upper = np.minimum(upper, each.high)
        elif isinstance(each, GroupRange):
            members.append(each.rows > 0)
            totals += list(np.broadcast_to(each.high, len(each.rows)))
        else:
            return None
    return nearest(weights, upper, np.vstack(members), np.array(totals)) if weights.all() else None
