"""Limits on single stocks and companies, and on turnover."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from indexadmin.core import words
from indexadmin.core.arrays import Floats, Mask
from indexadmin.core.caps.cap import TOLERANCE
from indexadmin.core.errors import Refusal
from indexadmin.core.factors.stocks import Groups


def between(weights: Floats, low: Floats, high: Floats) -> Floats | None:
    """Scales weights to 1 with each held within its limits; None if they leave no room.

    Clipping and rescaling over and over tends to this. Fixing whichever side is further out
    reaches it exactly, in a few passes.
    """
    free = weights > 0
    if low.sum() > 1 + TOLERANCE or np.where(free, high, low).sum() < 1 - TOLERANCE:
        return None
    fixed = np.where(free, 0.0, low)
    while free.any():
        shares = np.where(free, weights, 0.0) / weights[free].sum()
        scaled: Floats = fixed + shares * (1 - fixed.sum())
        over, under = np.maximum(scaled - high, 0), np.maximum(low - scaled, 0)
        out, limit = (over > 0, high) if over.sum() >= under.sum() else (under > 0, low)
        if not out.any():
            return scaled
        fixed, free = np.where(out, limit, fixed), free & ~out
    return fixed


@dataclass(frozen=True, eq=False)
class Limits:
    low: Floats
    high: Floats
    companies: Groups
    company_high: Floats
    frozen: Mask
    """Suspended constituents, whose `low` and `high` are both their current weight."""

    def apply(self, weights: Floats) -> Floats | None:
        """The lines of a company above its limit are cut in proportion."""
        high, company = self.high, self.companies.of_stock
        for _ in range(len(weights)):
            limited = between(weights, self.low, high)
            if limited is None:
                return None
            excess = np.maximum(self.companies.totals(limited) / self.company_high, 1)[company]
            cut = np.maximum(limited / excess, self.low)
            if not (over := cut < limited - TOLERANCE / 100).any():
                break
            high = np.where(over, cut, high)
        return limited

    def rescale(self, weights: Floats) -> Floats:
        """Back to 1 after stocks have gone, taking no company further above its limit."""
        room = np.maximum(self.company_high, self.companies.totals(weights))
        loose = replace(self, high=np.where(self.frozen, self.high, 1.0), company_high=room)
        rescaled = loose.apply(weights)
        return weights / weights.sum() if rescaled is None else rescaled

    def with_floor(self, minimum: float, held: Mask) -> Self:
        low = np.where(self.frozen, self.low, np.where(held, np.maximum(self.low, minimum), 0.0))
        return replace(self, low=low, high=np.where(held, np.maximum(self.high, low), 0.0))

    def without_small(self, weights: Floats, minimum: float) -> Floats:
        """Weights below the minimum become zero, and the rest are scaled up."""
        small = (weights < minimum) & ~self.frozen
        if small.all():
            raise Refusal(f"Every stock is below the minimum weight of {words.percent(minimum)}.")
        kept = replace(self, low=np.where(small, 0.0, self.low))
        return kept.rescale(np.where(small, 0.0, weights))


def turnover(weights: Floats, current: Floats) -> float:
    """Two-way. Whatever the current weights fall short of 1 has left the universe, and is sold."""
    return float(np.abs(weights - current).sum() + 1 - current.sum())


def part_way(weights: Floats, current: Floats | None, most: float | None, limits: Limits) -> Floats:
    """Moves from the current weights towards the new only as far as turnover allows."""
    if current is None or most is None or (full := turnover(weights, current)) <= most:
        return weights
    share = most / full
    return limits.rescale(np.where(limits.high > 0, share * weights + (1 - share) * current, 0.0))
