"""Figures that rules can name, and how each is computed when no column supplies it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from indexadmin.core import words
from indexadmin.core.arrays import Floats
from indexadmin.core.errors import MissingData

if TYPE_CHECKING:
    from indexadmin.core.review.context import Context

Unit = Literal["money", "dollars", "fraction", "number"]
"""`money` is in the index's currency; `dollars` are US dollars whatever the index."""

Formula = Callable[["Context"], Floats]


@dataclass(frozen=True)
class Measure:
    label: str
    """Its name in a sentence."""
    unit: Unit = "number"
    formula: Formula | None = None

    def show(self, value: float, currency: str) -> str:
        if np.isnan(value) or self.unit == "number":
            return words.number(value)
        if self.unit == "fraction":
            return words.percent(value, 2)
        return words.money(value, currency if self.unit == "money" else "USD")


MEASURES: dict[str, Measure] = {"shares": Measure("share count")}


def measure(label: str, unit: Unit = "number") -> Callable[[Formula], Formula]:
    """Lets rulebooks name the decorated formula as a field, by the function's name."""

    def register(formula: Formula) -> Formula:
        MEASURES[formula.__name__] = Measure(label, unit, formula)
        return formula

    return register


def measure_of(field: str) -> Measure:
    return MEASURES.get(field) or Measure(field.replace("_", " "))


@measure("IWF")
def iwf(context: Context) -> Floats:
    """1, so that every share counts as investable."""
    return np.ones(len(context.universe))


@measure("market cap", "money")
def market_cap(context: Context) -> Floats:
    """A line's full market cap in the index currency: as supplied, else price x shares."""
    supplied, computed = _caps(context)
    return np.where(np.isnan(supplied), computed, supplied) * context.fx


@measure("float-adjusted cap", "money")
def float_cap(context: Context) -> Floats:
    """Price x shares x IWF or, without a share count, market cap x IWF."""
    supplied, computed = _caps(context)
    return np.where(np.isnan(computed), supplied, computed) * context.investable * context.fx


@measure("company market cap", "money")
def company_market_cap(context: Context) -> Floats:
    """The sum of the market caps of the company's lines in the universe."""
    return company_total(context, context.numbers("market_cap"))


def company_total(context: Context, lines: Floats) -> Floats:
    """On each line that has a figure, the sum over its company's lines."""
    return np.where(np.isnan(lines), np.nan, context.universe.company_sums(np.nan_to_num(lines)))


def _caps(context: Context) -> tuple[Floats, Floats]:
    universe = context.universe
    nothing = np.full(len(universe), np.nan)
    supplied = universe.numbers("market_cap") if universe.has("market_cap") else nothing
    for column in ("price", "shares"):
        if not universe.has(column):
            if supplied is nothing:
                raise MissingData(column)
            return supplied, nothing
    return supplied, universe.numbers("price") * universe.numbers("shares")
