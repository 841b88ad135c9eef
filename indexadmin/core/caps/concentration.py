"""Limits on the total weight of the large companies, as fund diversification rules set them."""

from typing import Literal, Self

import numpy as np
from pydantic import PositiveInt, model_validator

from indexadmin.core.arrays import Floats, Mask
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
from indexadmin.core.caps.constraints import Constraint, ThresholdTotal, company_limit
from indexadmin.core.errors import Refusal
from indexadmin.core.review.companies import Companies
from indexadmin.core.rule import Fraction, Parameters
from indexadmin.core.words import percent

_POWER_STEPS = 100


class Relaxation(Parameters):
    """Easier limits for an index with few companies."""

    companies: PositiveInt
    """They apply up to this many companies, unless a row for fewer does."""
    limit: Fraction
    """The most that a company may weigh."""
    threshold: Fraction
    """A company above this weight is large."""
    total: Fraction
    """The most that the large companies may weigh together."""


class _LargeCompanies(Cap):
    limit: Fraction
    """The most that a company may weigh."""
    threshold: Fraction
    """A company above this weight is large."""
    total: Fraction
    """The most that the large companies may weigh together."""

    def _large(self, weights: Floats) -> Mask:
        return weights > self.threshold + TOLERANCE

    def _excess(self, weights: Floats) -> float:
        """How far the large companies are over their total; zero if they are not."""
        excess = float(weights[self._large(weights)].sum()) - self.total
        return excess if excess > TOLERANCE else 0.0

    def _breaches(self, weights: Floats, limit: float, companies: Companies) -> list[str]:
        found = above(weights, limit, companies)
        if excess := self._excess(weights):
            found.append(
                f"Companies above {percent(self.threshold)} weigh "
                f"{percent(self.total + excess, 4)} together, above {percent(self.total)}."
            )
        return found

    def _constraints(
        self, limit: float, small_limits: Floats, companies: Companies
    ) -> list[Constraint]:
        text = f"{percent(self.total)} for those above {percent(self.threshold)} together"
        large = ThresholdTotal(
            text=text, total=self.total, threshold=self.threshold, small_limits=small_limits
        )
        return [company_limit(limit, companies), large]

    def _total_in_words(self) -> str:
        return f"those above {percent(self.threshold)} may total {percent(self.total)}"

    def _cannot_be_met(self, weights: Floats) -> Refusal:
        return Refusal(
            f"The caps cannot be met with {companies_in_words(weights)}: none may exceed "
            f"{percent(self.limit)}, {self._total_in_words()}, and the smaller ones have no room "
            "for the excess."
        )


class Concentration(_LargeCompanies):
    """A limit for each company, and another for the total of the large companies.

    What is cut goes pro rata to the companies below `cut_to`, none of which rises past it.
    The defaults are Method 1 of S&P's Index Mathematics.
    """

    method: Literal["concentration"] = "concentration"
    trigger: Fraction | None = None
    """The company limit is applied only when some company is above this."""
    cut: Literal["as_needed", "crossing", "smallest", "together"] = "as_needed"
    """Who is cut. `crossing`: adding weights from the largest down, the company that crosses
    `total`. `as_needed`: the same one, but no further than it must be. `smallest`: the smallest
    large company. `together`: all of them in proportion; the excess over `limit` then goes to the
    small companies too."""
    cut_to: Fraction | None = None
    """The weight to which a company is cut; by default `threshold`."""
    together_to: Fraction | None = None
    """The total to which `together` scales the large companies; by default `total`."""
    overflow: bool = True
    """Whether the other large companies take what the small ones have no room for."""
    relaxations: tuple[Relaxation, ...] = ()
    """Easier limits for an index with few companies."""

    @model_validator(mode="after")
    def _buffers_are_inside_the_limits(self) -> Self:
        if self._floor > self.threshold or (self.together_to or 0) > self.total:
            raise ValueError("'cut_to' cannot exceed 'threshold', nor 'together_to' exceed 'total'")
        if (self.trigger or 1) < self.limit:
            raise ValueError("'trigger' cannot be below 'limit'")
        return self

    def describe(self) -> str:
        floor = percent(self._floor)
        start = f"If a company is above {percent(self.trigger)}, all" if self.trigger else "All"
        crossing = "the company that takes the running total past that is cut"
        how = {
            "as_needed": f"{crossing} as far as needed, to no less than {floor}, and so on",
            "crossing": f"{crossing} to {floor}, and so on",
            "smallest": f"the smallest of them is cut to {floor}, and so on",
            "together": f"they are scaled to {percent(self._scaled_total)}, none below {floor}",
        }[self.cut]
        text = (
            f"{start} companies are capped at {percent(self.limit)}, and "
            f"{self._total_in_words()}: beyond it {how}. What is cut goes to those below {floor}."
        )
        if self.relaxations:
            most = max(row.companies for row in self.relaxations)
            text += f" The limits are relaxed for {most} companies or fewer."
        return text

    def apply(self, weights: Floats, companies: Companies) -> Capped:
        cap = self._for(len(weights))
        steps = (
            cap._together(weights) if cap.cut == "together" else cap._in_turn(weights, companies)
        )
        if cap is not self:
            note = f" (limits relaxed for {companies_in_words(weights)})"
            steps = [Step(step.text + note, step.weights) for step in steps]
        return after(weights, steps)

    def constraints(self, weights: Floats, companies: Companies) -> list[Constraint]:
        cap = self._for(len(weights))
        limit = cap.limit if cap._triggered(weights) else max(cap.limit, float(weights.max()))
        # A company that starts between `cut_to` and the threshold need not be cut.
        small_limits = np.where(cap._large(weights), cap._floor, np.maximum(weights, cap._floor))
        return cap._constraints(limit, small_limits, companies)

    def breaches(self, weights: Floats, companies: Companies) -> list[str]:
        cap = self._for(len(weights))
        return cap._breaches(weights, cap.trigger or cap.limit, companies)

    @property
    def _floor(self) -> float:
        return self.cut_to or self.threshold

    @property
    def _scaled_total(self) -> float:
        return self.together_to or self.total

    def _for(self, companies: int) -> Self:
        rows = [row for row in self.relaxations if companies <= row.companies]
        if not rows:
            return self
        limits = min(rows, key=lambda row: row.companies).model_dump(exclude={"companies"})
        return self.model_copy(update=limits | dict.fromkeys(("trigger", "cut_to", "together_to")))

    def _triggered(self, weights: Floats) -> bool:
        return bool(weights.max() > (self.trigger or self.limit) + TOLERANCE)

    def _in_turn(self, weights: Floats, companies: Companies) -> list[Step]:
        steps = capped_at(weights, self.limit) if self._triggered(weights) else []
        weights = after(weights, steps).weights
        # Each cut either meets the total or leaves one large company fewer, so this ends.
        while excess := self._excess(weights):
            ranked = heaviest_first(weights)[: self._large(weights).sum()]
            crossed = weights[ranked].cumsum() > self.total + TOLERANCE
            at = ranked[-1 if self.cut == "smallest" else crossed.argmax()]
            weights = self._after_cutting(weights, at, excess)
            text = f"Cut {companies.names[at]} to {percent(weights[at], 2)}"
            steps.append(Step(f"{text}, since {self._total_in_words()}", weights))
        return steps

    def _after_cutting(self, weights: Floats, at: int, excess: float) -> Floats:
        """With `overflow`, a cut that leaves no solution gives way to the other depth of cut."""
        part = (max(weights[at] - excess, self._floor), False)
        whole = (self._floor, self.overflow)
        if self.cut == "as_needed":
            tries = [part, whole]
        else:
            tries = [whole, part] if self.overflow else [whole]
        for target, overflow in tries:
            cut = weights.copy()
            cut[at] = target
            if (shared := self._shared_out(cut, overflow)) is not None:
                return shared
        raise self._cannot_be_met(weights)

    def _together(self, weights: Floats) -> list[Step]:
        steps, cut = [], weights
        if self._triggered(weights):
            cut = np.minimum(weights, self.limit)
            steps.append(Step(f"Clip at {percent(self.limit)}", cut))
        if self._excess(cut):
            large = self._large(cut)
            scaled = np.maximum(cut * self._scaled_total / cut[large].sum(), self._floor)
            cut = np.where(large, scaled, cut)
            text = f"Scale those above {percent(self.threshold)} to {percent(self._scaled_total)}"
            steps.append(Step(f"{text}, none below {percent(self._floor)}", cut))
        if not steps:
            return []
        shared = self._shared_out(cut, self.overflow)
        if shared is None or self._excess(shared):
            raise self._cannot_be_met(weights)
        return [*steps, Step(f"Share the excess among those below {percent(self._floor)}", shared)]

    def _shared_out(self, cut: Floats, overflow: bool) -> Floats | None:
        """Brings the weights back to 1; None if there is no room."""
        weights, takers, ceiling = cut.copy(), cut < self._floor - TOLERANCE, self._floor
        if overflow and takers.sum() * ceiling < 1 - cut[~takers].sum() - TOLERANCE:
            weights[takers] = ceiling
            takers, ceiling = self._large(cut), self.limit
        filled = fill(weights[takers], ceiling, 1 - weights[~takers].sum())
        if filled is None:
            return None
        weights[takers] = filled
        return weights


class Power(_LargeCompanies):
    """Flattens all weights with a power, lowered by 0.01 at a time until the limits hold.

    This is Method 2 of S&P's Index Mathematics.
    """

    method: Literal["power"] = "power"

    def describe(self) -> str:
        return (
            f"No company may exceed {percent(self.limit)}, and {self._total_in_words()}: weights "
            "are raised to the power 0.99, 0.98 and so on until both hold."
        )

    def apply(self, weights: Floats, companies: Companies) -> Capped:
        for turn in range(_POWER_STEPS + 1):
            power = 1 - turn / _POWER_STEPS
            flattened = weights**power / (weights**power).sum()
            if flattened.max() <= self.limit + TOLERANCE and not self._excess(flattened):
                step = Step(f"Raise every weight to the power {power:.2f}", flattened)
                return after(weights, [step] if turn else [])
        raise self._cannot_be_met(weights)

    def constraints(self, weights: Floats, companies: Companies) -> list[Constraint]:
        return self._constraints(self.limit, np.full(len(weights), self.threshold), companies)

    def breaches(self, weights: Floats, companies: Companies) -> list[str]:
        return self._breaches(weights, self.limit, companies)
