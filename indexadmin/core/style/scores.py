"""From raw factors to a growth score and a value score for each company."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from indexadmin.core import words
from indexadmin.core.arrays import Floats
from indexadmin.core.errors import MissingData, Refusal
from indexadmin.core.review.companies import Companies
from indexadmin.core.review.context import Context, company_value
from indexadmin.core.review.inputs_read import why_missing
from indexadmin.core.review.measures import measure_of
from indexadmin.core.style.factors import FACTORS, GROWTH


@dataclass(frozen=True, eq=False)
class Scores:
    """Matrices have a row per company and a column per factor."""

    companies: Companies
    raw: Floats
    winsorised: Floats
    z: Floats

    @classmethod
    def of(cls, companies: Companies, winsorisation: float) -> Self:
        raw = _raw(companies)
        filled = np.nan_to_num(raw)
        tail = 50 - 50 * winsorisation
        low, high = np.percentile(filled, [tail, 100 - tail], axis=0)
        kept = np.clip(filled, low, high)
        # Testing the bounds, not the deviation, keeps rounding noise from being standardised.
        deviation = np.where(high > low, kept.std(axis=0), np.inf)
        return cls(companies, raw, kept, (kept - kept.mean(axis=0)) / deviation)

    @property
    def growth(self) -> Floats:
        score: Floats = self.z[:, : len(GROWTH)].mean(axis=1)
        return score

    @property
    def value(self) -> Floats:
        score: Floats = self.z[:, len(GROWTH) :].mean(axis=1)
        return score

    def figures(self) -> dict[str, Floats]:
        names = (*FACTORS, *(f"z_{factor}" for factor in FACTORS))
        columns = np.hstack([self.raw, self.z]).T
        return dict(zip(names, map(self.companies.spread, columns), strict=True))

    def warnings(self) -> tuple[str, ...]:
        names = self.companies.names
        return tuple(
            f"'{factor}' is missing, so zero, for "
            f"{'every company' if missing.all() else words.listing(sorted(names[missing]))}."
            for factor, missing in zip(FACTORS, np.isnan(self.raw).T, strict=True)
            if missing.any()
        )

    def explain(self, row: int) -> list[str]:
        if (at := self.companies.position(row)) is None:
            return []
        lines = [self._explain_factor(at, column) for column in range(len(FACTORS))]
        if (main := self.companies.main_rows[at]) != row:
            ids = self.companies.context.universe.ids
            lines.insert(0, f"Its company is scored on its largest line, {ids[main]}.")
        return [
            *lines,
            f"Its growth score, the mean of the first four Z-scores, is {self.growth[at]:.4f}; "
            f"its value score, the mean of the other five, is {self.value[at]:.4f}.",
        ]

    def _explain_factor(self, at: int, column: int) -> str:
        factor, context = FACTORS[column], self.companies.context
        raw, kept = self.raw[at, column], self.winsorised[at, column]
        text = "missing, so zero" if np.isnan(raw) else context.show(factor, raw)
        if kept != np.nan_to_num(raw):
            text += f", winsorised to {context.show(factor, kept)}"
        label = measure_of(factor).label
        return words.sentence(f"{label} is {text}: a Z-score of {self.z[at, column]:.4f}")


def _raw(companies: Companies) -> Floats:
    context = companies.context
    raw = np.column_stack([company_value(context, context.optional(factor)) for factor in FACTORS])[
        companies.main_rows
    ]
    _must_have_data(context, raw)
    if np.isinf(raw).any():
        at, column = np.argwhere(np.isinf(raw))[0]
        raise Refusal(f"'{FACTORS[column]}' of {companies.names[at]} is infinite.")
    return raw


def _must_have_data(context: Context, raw: Floats) -> None:
    empty = np.array(FACTORS)[np.isnan(raw).all(axis=0)].tolist()
    if lacking := [factor for factor in empty if factor not in context.waived]:
        needs = (f"'{factor}' ({why_missing(context, factor)})" for factor in lacking)
        raise MissingData(
            lacking[0],
            f"The style scores need data that no security has: {words.listing(needs)}.",
            "Load it as a column or as fundamentals, or waive the factor with a reason.",
        )
