"""Screens on a number."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from indexadmin.core.arrays import Mask
from indexadmin.core.review.context import Context
from indexadmin.core.review.measures import measure_of
from indexadmin.core.screens.screen import Screen, Screened

_ROUNDING = 1e-12
"""A product such as price x shares x IWF that is at a limit on paper must pass it."""


class Limit(Screen):
    """A minimum or maximum for a figure. A missing value fails."""

    method: Literal["limit"] = "limit"
    field: str
    """A column of the universe, or a measure such as `float_cap`."""
    min: float | None = None
    """The least value that passes."""
    max: float | None = None
    """The greatest value that passes."""
    min_current: float | None = None
    """The easier minimum for current constituents."""
    max_current: float | None = None
    """The easier maximum for current constituents."""

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("a limit needs 'min' or 'max'")
        return self

    @property
    def title(self) -> str:
        label = measure_of(self.field).label
        return self.name or label[0].upper() + label[1:]

    def describe(self) -> str:
        measure = measure_of(self.field)
        limits = [
            f"{bound} {measure.show(limit, '').strip()}"
            + (f" ({measure.show(easier, '').strip()} for current constituents)" if easier else "")
            for bound, limit, easier in (
                ("at least", self.min, self.min_current),
                ("at most", self.max, self.max_current),
            )
            if limit is not None
        ]
        return f"The {measure.label} must be {' and '.join(limits)}."

    def apply(self, context: Context, still_in: Mask) -> Screened:
        values = context.numbers(self.field)
        low, high = (
            np.where(context.is_current, usual if easier is None else easier, usual)
            for usual, easier in (
                (-np.inf if self.min is None else self.min, self.min_current),
                (np.inf if self.max is None else self.max, self.max_current),
            )
        )
        slack = _ROUNDING * np.abs(values)
        passed = (values + slack >= low) & (values - slack <= high)
        on_low = values - low <= high - values
        limit = np.where(on_low, low, high)

        def shown(row: int) -> tuple[str, str]:
            return context.show(self.field, values[row]), context.show(self.field, limit[row])

        def cell(row: int) -> str:
            if np.isnan(values[row]):
                return "missing"
            sign = "<≥"[int(passed[row])] if on_low[row] else ">≤"[int(passed[row])]
            return f" {sign} ".join(shown(row))

        def explain(row: int) -> str:
            label = measure_of(self.field).label
            if np.isnan(values[row]):
                return f"{label} is missing"
            value, bound = shown(row)
            verb = "meets" if passed[row] else "is below" if on_low[row] else "is above"
            easier = limit[row] != (self.min if on_low[row] else self.max)
            which = "minimum" if on_low[row] else "maximum"
            whose = " for current constituents" if easier else ""
            return f"{label} {value} {verb} {bound}, the {which}{whose}"

        with np.errstate(divide="ignore", invalid="ignore"):
            margin = np.where(on_low, values - low, high - values) / np.abs(limit)
        return Screened(passed, cell, explain, margin)
