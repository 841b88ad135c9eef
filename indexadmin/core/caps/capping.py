"""A rulebook's caps, applied in order or, where one would undo another, all at once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from indexadmin.core.arrays import Floats
from indexadmin.core.caps.cap import Cap, Capped, Step
from indexadmin.core.caps.least_squares import LeastSquares
from indexadmin.core.caps.optimising import Conflict, optimise
from indexadmin.core.caps.solver import Objective
from indexadmin.core.errors import MissingData, Refusal
from indexadmin.core.review.companies import Companies


@dataclass(frozen=True, eq=False)
class Capping:
    caps: Sequence[Cap]
    companies: Companies
    before: Floats
    results: tuple[Capped, ...]
    """One for each cap, or a single one if they were held together."""
    conflict: str = ""
    """Why the caps cannot all hold, where applying them in order leaves a breach."""

    @property
    def weights(self) -> Floats:
        return self.results[-1].weights

    @property
    def warnings(self) -> list[str]:
        fallbacks = [each.fallback for each in self.results if each.fallback]
        return [*fallbacks, *(warning for each in self.results for warning in each.warnings)]

    def breaches(self, weights: Floats) -> list[str]:
        found = []
        for cap, result in zip(self.caps, self.results, strict=False):
            if result.solution:
                found += result.solution.breaches(weights)
            elif result.fallback is None:
                found += cap.breaches(weights, self.companies)
        return [*found, self.conflict] if found and self.conflict else found

    def binding(self, at: int) -> list[str]:
        """The limits that hold one company's final weight back."""
        solved = [each.solution for each in self.results if each.solution]
        lines = (
            line for each in solved for line in replace(each, weights=self.weights).binding(at)
        )
        return list(dict.fromkeys(lines))


def apply_caps(caps: Sequence[Cap], weights: Floats, companies: Companies) -> Capping:
    """Applies the caps in the rulebook's order, or all at once if that leaves one unmet."""
    results, stop = list[Capped](), None
    try:
        for cap in caps:
            results.append(cap.apply(results[-1].weights if results else weights, companies))
    except Refusal as refusal:
        if len(caps) == 1 or isinstance(refusal, MissingData):
            raise
        stop = refusal
    in_order = Capping(caps, companies, weights, tuple(results))
    if len(caps) == 1 or not (stop or in_order.breaches(in_order.weights)):
        return in_order
    given_up = [at for at, result in enumerate(results) if result.fallback]
    try:
        together = _together([it for at, it in enumerate(caps) if at not in given_up], in_order)
    except Conflict as conflict:
        if stop and not isinstance(stop, Conflict):
            raise Conflict(f"{stop} {conflict}") from None
        if stop:
            raise
        return replace(in_order, conflict=str(conflict))
    warnings = (*(results[at].fallback or "" for at in given_up), *together.warnings)
    if stop:
        warnings += (f"The caps are met at once, by least squares. In order, they stop: {stop}",)
    return replace(in_order, results=(replace(together, warnings=warnings),))


def _together(caps: Sequence[Cap], capping: Capping) -> Capped:
    start, companies = capping.before, capping.companies
    constraints = [each for cap in caps for each in cap.constraints(start, companies)]
    with_limits = [cap for cap in caps if isinstance(cap, LeastSquares)]
    relax = [key for cap in with_limits for key in cap.relax]
    solution = optimise(Objective.least_squares(start), constraints, start > 0, relax)
    step = Step(
        "Meet all the caps at once by least squares, since one would undo another", solution.weights
    )
    warnings = (it for cap in with_limits for it in cap.limit_warnings(companies))
    return Capped(
        solution.weights, (step,), solution=solution, warnings=(*solution.warnings, *warnings)
    )
