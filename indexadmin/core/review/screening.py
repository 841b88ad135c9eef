"""The first half of a review: who is eligible."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from indexadmin.core import words
from indexadmin.core.arrays import Mask
from indexadmin.core.errors import MissingData, Refusal
from indexadmin.core.review.context import Context
from indexadmin.core.rules import Rules
from indexadmin.core.screens import Screen, Screened


class RulesWithoutData(MissingData):
    """Screens that cannot run until their data is loaded or they are waived."""

    def __init__(self, columns: dict[str, str], screening: "Screening") -> None:
        self.screening = screening
        """The results of the other screens."""
        self.columns = columns
        """The missing column, by the title of the screen that needs it."""
        needs = [f"'{column}' ({title})" for title, column in columns.items()]
        super().__init__(
            next(iter(columns.values())),
            f"The screens need data that no security has: {words.listing(needs, most=30)}. "
            "Load it, or waive the rule with a reason.",
        )


class Untested(Screened):
    """The result of a screen without its data, which keeps nobody out."""


@dataclass(frozen=True, eq=False)
class Screening:
    context: Context
    pool: Mask
    """The parent's constituents or, with no parent, the whole universe."""
    results: tuple[tuple[Screen, Screened], ...]
    eligible: Mask

    @property
    def warnings(self) -> list[str]:
        """A screen that lets securities through for want of data never does so silently."""
        return [
            f"Passed '{rule.title}' untested, for want of data: "
            f"{words.count(count, 'security', 'securities')}."
            for rule, result in self.results
            if result.untested is not None
            and (count := int((result.untested & self.eligible).sum()))
        ]

    def reasons(self, row: int) -> list[str]:
        """Why a row is not eligible."""
        if not self.pool[row]:
            return ["not a constituent of the parent index"]
        return [result.explain(row) for _, result in self.results if not result.passed[row]]


def screen(rules: Rules, context: Context) -> Screening:
    if rules.derived:
        raise Refusal(f"{rules.name} is calculated from other indices, and has no constituents.")
    context = _with_replaced_values(context)
    pool = _pool(rules, context)
    context.must_have_rates(pool)
    eligible, results, missing = pool, [], {}
    for rule in rules.screens:
        try:
            result = rule.apply(context, eligible)
        except MissingData as lack:
            if lack.column not in context.waived:
                missing[rule.title] = lack.column
            result = _untested(len(pool), lack.column, lack.column in context.waived)
        results.append((rule, result))
        eligible = eligible & result.passed
    screening = Screening(context, pool, tuple(results), eligible)
    if missing:
        raise RulesWithoutData(missing, screening)
    return screening


def _untested(size: int, column: str, waived: bool) -> Screened:
    why = f"the rule {'is waived' if waived else 'cannot run'}, since there is no '{column}'"
    return Untested(
        np.ones(size, bool), lambda row: "waived" if waived else "no data", lambda row: why
    )


def _pool(rules: Rules, context: Context) -> Mask:
    if not any(parent in context.members for parent in rules.parent):
        return np.ones(len(context.universe), bool)
    sources = (*rules.parent, *rules.selection.reserves())
    pool: Mask = np.any([context.in_index(index) for index in sources], axis=0)
    return pool


def _with_replaced_values(context: Context) -> Context:
    universe = context.universe
    for override in context.overrides:
        if override.security and universe.rows([override.security])[0] < 0:
            raise Refusal(f"{override.security} has an override, but is not in the universe.")
        if override.kind == "value":
            values: NDArray[Any]
            if isinstance(override.value, str):
                values = universe.texts_or(override.column).copy()
                values[values == ""] = None
            else:
                values = universe.numbers_or(override.column)
            values[universe.rows([override.security])] = override.value
            universe = universe.with_columns({override.column: values})
    return context if universe is context.universe else replace(context, universe=universe)
