"""When a risk control index changes its leverage, and by how much."""

from collections.abc import Callable, Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from indexadmin.core import words
from indexadmin.core.arrays import Floats, Ints, Mask
from indexadmin.core.derived.chaining import hold, last_rebalancing, ratio
from indexadmin.core.derived.derived import OnUnderlying, SignedFraction
from indexadmin.core.derived.rebalancing import Rebalanced
from indexadmin.core.derived.run import Columns, Run
from indexadmin.core.derived.sources import index_of
from indexadmin.core.rule import Fraction

Weights = Callable[[Floats, Ints], Sequence[Floats | float]]
"""Each leg's weights, given leverages and the positions of the days they were decided."""


class WithLeverage(Rebalanced, OnUnderlying):
    """A formula that moves its exposure to the underlying towards a theoretical leverage."""

    max_leverage: PositiveFloat
    """The highest exposure: 1.5 for 150%."""
    barrier: Annotated[SignedFraction, Field(ge=0)] | None = None
    """Between scheduled dates, rebalance when leverage would change by more than this."""
    max_change: Annotated[SignedFraction, Field(gt=0)] | None = None
    """The most that leverage may change at one rebalancing."""
    holiday_weight: Fraction = 0.15
    """No trade is made on a day when this much of the underlying is on an exchange holiday."""

    @model_validator(mode="after")
    def _barrier_can_bind(self) -> Self:
        if self.barrier and self.rebalance == "daily":
            raise ValueError("a 'barrier' needs rebalance = 'never', or a weekly or monthly rule")
        return self

    def trading_in_words(self) -> str:
        text = f"at most {words.percent(self.max_leverage)}, {self.rebalancing_in_words()}"
        if self.barrier is not None:
            text += f", and reset whenever it is over {words.percent(self.barrier)} adrift"
        if self.max_change:
            text += f", moving by {words.percent(self.max_change)} at most"
        return text

    def follow(self, run: Run, wanted: Floats, legs: list[Floats], weights: Weights) -> Columns:
        """The index that holds `legs`, the first being the underlying, as leverage follows."""
        scheduled, closed = self.rebalancings(run), self._on_holiday(run)
        barrier = np.inf if self.barrier is None else self.barrier
        step = self.max_change or np.inf
        leverage = np.full(len(wanted), run.carried.get("leverage", wanted[0]))
        decided, rebalanced = np.zeros(len(wanted), int), np.zeros(len(wanted), bool)
        levels, owed = np.column_stack(legs), False
        if unhindered := scheduled.all() and not closed.any() and not self.max_change:
            leverage[1:], decided, rebalanced[1:] = wanted[1:], np.arange(len(wanted)), True
        for t in () if unhindered else range(1, len(wanted)):
            k = leverage[t] = leverage[t - 1]
            decided[t], owed = decided[t - 1], owed or scheduled[t]
            if closed[t] and self.rebalance == "daily":
                growth = ratio(levels[t], levels[t - 1])
                own_growth = 1 + (growth - 1) @ np.hstack(weights(leverage[[t]], decided[[t]]))
                leverage[t], rebalanced[t] = k * growth[0] / own_growth, True
            elif not closed[t] and (owed or abs(wanted[t] - k) > barrier):
                leverage[t] = min(max(wanted[t], k - step), k + step)
                decided[t], rebalanced[t], owed = t, True, False
        run.resume_only_on(decided == np.arange(len(wanted)))
        held = weights(leverage, decided)
        level = hold(run.opening, zip(held, legs, strict=True), last_rebalancing(rebalanced))
        return {"level": level, "leverage": leverage, "theoretical_leverage": wanted}

    def _on_holiday(self, run: Run) -> Mask:
        closed = run.sources.find(f"{index_of(self.underlying)}:closed_weight")
        if closed is None:
            return np.zeros(len(run.days), bool)
        return np.isin(run.days, closed.days[closed.values >= self.holiday_weight - 1e-12])
