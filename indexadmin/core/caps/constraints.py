"""A rulebook's limits as constraints on company weights, so that they can be held together.

Arrays have an element per company, largest float cap first.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from indexadmin.core import words
from indexadmin.core.arrays import Floats, Ints, Mask
from indexadmin.core.caps.solver import Trading
from indexadmin.core.review.companies import Companies
from indexadmin.core.words import percent

ACCURACY = 1e-10
"""Weights that are no further than this beyond a limit meet it."""
_AT_LIMIT = 1e-9
"""A limit binds when the weights are this near it."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Constraint:
    text: str
    """The limit in a sentence: `5% for each company`."""
    key: str = ""
    """The key by which a rulebook's `relax` names it."""

    def breaches(self, weights: Floats) -> list[str]:
        """A sentence for each way in which the weights do not meet it."""
        raise NotImplementedError

    def binding(self, weights: Floats, at: int) -> list[str]:
        """How it holds one company's weight back, if it does."""
        raise NotImplementedError

    def eased(self, steps: int) -> Self:
        raise NotImplementedError


@dataclass(frozen=True, eq=False, kw_only=True)
class Range(Constraint):
    """A least and a most for each of several values."""

    low: Floats | float = -np.inf
    high: Floats | float = np.inf
    step: Floats | float = 0.001
    """How far one step of relaxation moves them."""
    in_steps: Callable[[int], str] = lambda steps: points(steps * 0.001)
    """So many steps, in words."""

    def eased(self, steps: int) -> Self:
        by, text = steps * self.step, f"{self.text}, eased by {self.in_steps(steps)}"
        return replace(self, low=self.low - by, high=self.high + by, text=text)

    def outside(self, values: Floats) -> list[tuple[int, str, float]]:
        """For each value beyond a bound: its position, `above` or `below`, and the bound."""
        low, high = (np.broadcast_to(bound, values.shape) for bound in (self.low, self.high))
        over, under = values > high + ACCURACY, values < low - ACCURACY
        return [
            (at, "above", high[at]) if over[at] else (at, "below", low[at])
            for at in np.flatnonzero(over | under).tolist()
        ]

    def at_bound(self, values: Floats) -> Mask:
        near: Mask = np.minimum(abs(values - self.low), abs(values - self.high)) <= _AT_LIMIT
        return near


@dataclass(frozen=True, eq=False, kw_only=True)
class CompanyRange(Range):
    """Bounds on each company's own weight."""

    companies: Companies

    def breaches(self, weights: Floats) -> list[str]:
        found = self.outside(weights)
        names = self.companies.names if found else ()
        return [
            f"{names[at]} weighs {percent(weights[at], 4)}, {side} {percent(bound)}."
            for at, side, bound in found
        ]

    def binding(self, weights: Floats, at: int) -> list[str]:
        return [f"Its company is at its limit: {self.text}."] if self.at_bound(weights)[at] else []


@dataclass(frozen=True, eq=False, kw_only=True)
class SumRange(Range):
    """Bounds on sums of weights."""

    rows: Floats
    """What each sum multiplies the companies' weights by."""


@dataclass(frozen=True, eq=False, kw_only=True)
class GroupRange(SumRange):
    """Bounds on the weights of groups. A row is 1 for the group's companies, else 0."""

    names: list[str]

    def breaches(self, weights: Floats) -> list[str]:
        held = self.rows @ weights
        return [
            words.sentence(
                f"{self.names[at]} weighs {percent(held[at], 4)}, {side} {percent(bound)}"
            )
            for at, side, bound in self.outside(held)
        ]

    def binding(self, weights: Floats, at: int) -> list[str]:
        held = self.rows @ weights
        return [
            words.sentence(
                f"{self.names[row]} is at its limit, {percent(held[row], 2)}: {self.text}"
            )
            for row in np.flatnonzero(self.at_bound(held) & (self.rows[:, at] > 0))
        ]

    def only(self, groups: Ints) -> Self:
        """The same limit for some of its groups."""
        low, high = (np.broadcast_to(it, len(self.rows))[groups] for it in (self.low, self.high))
        names = [self.names[at] for at in groups]
        return replace(self, rows=self.rows[groups], low=low, high=high, names=names)


@dataclass(frozen=True, eq=False, kw_only=True)
class AverageRange(SumRange):
    """Bounds on a weighted average. Its one row has each company's figure, scaled to about 1."""

    label: str
    show: Callable[[float], str]
    """A scaled figure, as the user knows it."""

    def breaches(self, weights: Floats) -> list[str]:
        held = self.rows @ weights
        return [
            f"The average {self.label} is {self.show(held[0])}, {side} {self.show(bound)}."
            for _, side, bound in self.outside(held)
        ]

    def binding(self, weights: Floats, at: int) -> list[str]:
        if not self.at_bound(held := self.rows @ weights)[0]:
            return []
        return [
            f"The index is at its limit, {self.show(held[0])}: {self.text}. "
            f"This company's {self.label} is {self.show(self.rows[0, at])}."
        ]


@dataclass(frozen=True, eq=False, kw_only=True)
class TurnoverLimit(Constraint):
    trading: Trading

    def breaches(self, weights: Floats) -> list[str]:
        turnover, limit = self.trading.turnover(weights), self.trading.limit
        if turnover <= limit + ACCURACY:
            return []
        return [f"One-way turnover is {percent(turnover, 4)}, above {percent(limit)}."]

    def binding(self, weights: Floats, at: int) -> list[str]:
        trading = self.trading
        if trading.turnover(weights) < trading.limit - _AT_LIMIT:
            return []
        now = percent(trading.current[trading.company == at].sum(), 4)
        return [f"The index is at its limit: {self.text}. This company now weighs {now}."]

    def eased(self, steps: int) -> Self:
        trading = replace(self.trading, limit=self.trading.limit + steps * 0.001)
        return replace(self, trading=trading, text=f"{self.text}, eased by {points(steps * 0.001)}")


@dataclass(frozen=True, eq=False, kw_only=True)
class Concentrated(Constraint):
    """A limit on the total weight of the large companies, whoever they turn out to be."""

    total: float

    def large(self, weights: Floats) -> Mask:
        raise NotImplementedError

    def breaches(self, weights: Floats) -> list[str]:
        if (held := weights[self.large(weights)].sum()) <= self.total + ACCURACY:
            return []
        return [f"The large companies weigh {percent(held, 4)}, against {self.text}."]

    def binding(self, weights: Floats, at: int) -> list[str]:
        large = self.large(weights)
        if large[at] and weights[large].sum() >= self.total - _AT_LIMIT:
            return [f"It is among the large companies, which are at their limit: {self.text}."]
        return []


@dataclass(frozen=True, eq=False, kw_only=True)
class LargestTotal(Concentrated):
    count: int

    def large(self, weights: Floats) -> Mask:
        return np.isin(np.arange(len(weights)), np.argsort(-weights, kind="stable")[: self.count])


@dataclass(frozen=True, eq=False, kw_only=True)
class ThresholdTotal(Concentrated):
    threshold: float
    small_limits: Floats
    """The most that each company may weigh if it is not one of the large."""

    def large(self, weights: Floats) -> Mask:
        return weights > self.threshold + ACCURACY

    def binding(self, weights: Floats, at: int) -> list[str]:
        if abs(weights[at] - self.small_limits[at]) <= _AT_LIMIT:
            return [f"Its company is held at {percent(weights[at], 2)}, to meet {self.text}."]
        return super().binding(weights, at)


def company_limit(limit: float, companies: Companies) -> CompanyRange:
    text = f"{percent(limit)} for each company"
    return CompanyRange(text=text, key="limit", high=limit, companies=companies)


def points(fraction: float) -> str:
    return f"{round(fraction * 100, 6):g} percentage point{'' if fraction == 0.01 else 's'}"
