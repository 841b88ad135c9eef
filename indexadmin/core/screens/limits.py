"""Screens on a number."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from indexadmin.core import words
from indexadmin.core.arrays import Floats
from indexadmin.core.needs import Needs, if_available
from indexadmin.core.review.context import Context
from indexadmin.core.review.measures import measure_of
from indexadmin.core.rule import Currency
from indexadmin.core.screens.criterion import OnField
from indexadmin.core.screens.screen import Screened

_ROUNDING = 1e-12
"""A product such as price x shares x IWF that is at a limit on paper must pass it."""


class Limit(OnField):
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
    currency: Currency | None = None
    """The currency of limits on a market cap; by default the index's."""

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("a limit needs 'min' or 'max'")
        return self

    def requirement(self) -> str:
        limits = [
            f"{bound} {self._show(limit)}"
            + ("" if easier is None else f" ({self._show(easier)} for current constituents)")
            for bound, limit, easier in (
                ("at least", self.min, self.min_current),
                ("at most", self.max, self.max_current),
            )
            if limit is not None
        ]
        measure = measure_of(self.field)
        unit = ", in the index's currency" if measure.unit == "money" and not self.currency else ""
        return f"The {measure.label} must be {' and '.join(limits)}{unit}."

    def test(self, context: Context) -> Screened:
        values = self._values(context)
        low = _limits(context, self.min, self.min_current, -np.inf)
        high = _limits(context, self.max, self.max_current, np.inf)
        slack = _ROUNDING * np.abs(values)
        passed = (values + slack >= low) & (values - slack <= high)
        on_low = values - low <= high - values
        limit = np.where(on_low, low, high)

        def shown(row: int) -> tuple[str, str]:
            return self._show(values[row], context), self._show(limit[row], context)

        def cell(row: int) -> str:
            if np.isnan(values[row]):
                return "missing"
            value, bound = shown(row)
            meets, misses = ("≥", "<") if on_low[row] else ("≤", ">")
            return f"{value} {meets if passed[row] else misses} {bound}"

        def explain(row: int) -> str:
            if np.isnan(values[row]):
                return f"{self.label} is missing{context.why_missing(self.field, row)}"
            value, bound = shown(row)
            which, misses = ("minimum", "is below") if on_low[row] else ("maximum", "is above")
            verb = "meets" if passed[row] else misses
            easier = limit[row] != (self.min if on_low[row] else self.max)
            whose = " for current constituents" if easier else ""
            return f"{self.label} {value} {verb} {bound}, the {which}{whose}"

        with np.errstate(divide="ignore", invalid="ignore"):
            margin = np.where(on_low, values - low, high - values) / np.abs(limit)
        return Screened(passed, cell, explain, margin)

    def _values(self, context: Context) -> Floats:
        values = context.numbers(self.field)
        if self.currency is None or measure_of(self.field).unit != "money":
            return values
        return values * context.market.fx.rate(context.currency, self.currency, context.reference)

    def _show(self, value: float, context: Context | None = None) -> str:
        currency = self.currency or (context.currency if context else "")
        return measure_of(self.field).show(value, currency).strip()


def _limits(
    context: Context, usual: float | None, easier: float | None, unbounded: float
) -> Floats:
    """Each row's limit: for a current constituent, the easier one if there is one."""
    usual = unbounded if usual is None else usual
    return np.where(context.is_current, usual if easier is None else easier, usual)


class Positive(OnField):
    """A figure that must be above zero, such as earnings. A missing value fails."""

    method: Literal["positive"] = "positive"
    field: str
    """A column of the universe, or a measure."""

    def requirement(self) -> str:
        return f"The {self.label} must be above zero."

    def test(self, context: Context) -> Screened:
        values = context.numbers(self.field)

        def cell(row: int) -> str:
            if np.isnan(values[row]):
                return "missing"
            return f"{context.show(self.field, values[row])} {'>' if values[row] > 0 else '≤'} 0"

        def explain(row: int) -> str:
            if np.isnan(values[row]):
                return f"{self.label} is missing{context.why_missing(self.field, row)}"
            verdict = "is" if values[row] > 0 else "is not"
            return f"{self.label} {context.show(self.field, values[row])} {verdict} above zero"

        return Screened(values > 0, cell, explain)


class Flag(OnField):
    """A yes-or-no column."""

    method: Literal["flag"] = "flag"
    field: str
    """The column, or a measure."""
    must_be: bool = True
    """The answer that passes."""
    optional: bool = False
    """Whether a security with no answer passes, so that the column may be left out."""

    def needs(self) -> Needs:
        return if_available(*super().needs()) if self.optional else super().needs()

    def requirement(self) -> str:
        known = ", where it is known" if self.optional else ""
        answer = "yes" if self.must_be else "no"
        return words.sentence(f"{self.label}: the answer must be {answer}{known}")

    def test(self, context: Context) -> Screened:
        values = (context.optional if self.optional else context.numbers)(self.field)
        unknown = np.isnan(values)

        def cell(row: int) -> str:
            if unknown[row]:
                return "not known"
            return "yes" if values[row] else "no"

        passed = np.where(unknown, self.optional, (values != 0) == self.must_be)
        return Screened(passed, cell, lambda row: f"{self.label}: {cell(row)}", untested=unknown)
