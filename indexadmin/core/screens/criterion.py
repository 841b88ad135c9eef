"""Screens from which some securities are exempt."""

from dataclasses import replace
from typing import Literal

import numpy as np

from indexadmin.core import words
from indexadmin.core.arrays import Mask
from indexadmin.core.errors import MissingData
from indexadmin.core.needs import Needs, if_available
from indexadmin.core.review.context import Context
from indexadmin.core.review.measures import measure_of
from indexadmin.core.rule import Parameters
from indexadmin.core.screens.screen import Screen, Screened


class Exemption(Parameters):
    """Securities that an optional column exempts. Without the column there are none."""

    field: str
    """A column or measure. With no `values` or `min`, yes or a number above zero exempts."""
    values: tuple[str, ...] = ()
    """The codes that exempt."""
    min: float | None = None
    """The least value that exempts."""
    name: str | None = None
    """What to call the exempt securities, in the plural."""

    @property
    def title(self) -> str:
        return self.name or measure_of(self.field).label

    def covers(self, context: Context) -> Mask:
        if not self.values:
            values = context.optional(self.field)
            return values > 0 if self.min is None else values >= self.min
        try:
            return np.isin(context.texts(self.field), self.values)
        except MissingData:
            return np.zeros(len(context.universe), bool)


class Criterion(Screen):
    """A test of each security on its own, with the exceptions that a methodology makes."""

    applies_to: Literal["all", "additions", "new_companies"] = "all"
    """`additions` exempts current constituents; `new_companies` their other share lines too."""
    exempt_members_of: tuple[str, ...] = ()
    """Indices whose constituents are exempt, so that they can migrate."""
    exempt: tuple[Exemption, ...] = ()
    """Others who are exempt."""

    def requirement(self) -> str:
        """What is asked, as a sentence, before any exemption."""
        raise NotImplementedError

    def test(self, context: Context) -> Screened:
        """The result for every row, exempt or not."""
        raise NotImplementedError

    def needs(self) -> Needs:
        return if_available(*(exemption.field for exemption in self.exempt))

    def indices_read(self) -> tuple[str, ...]:
        return self.exempt_members_of

    def describe(self) -> str:
        exempt = words.listing(self._titles())
        return self.requirement() + (f" Exempt: {exempt}." if exempt else "")

    def apply(self, context: Context, still_in: Mask) -> Screened:
        result, titles = self.test(context), self._titles()
        if not titles:
            return result
        covered = np.array(self._covered(context))
        exempt = covered.any(axis=0)
        excused = exempt & ~result.passed

        def explain(row: int) -> str:
            but = f", but {titles[covered[:, row].argmax()]} are exempt" if excused[row] else ""
            return result.explain(row) + but

        return replace(
            result,
            passed=result.passed | exempt,
            cell=lambda row: result.cell(row) + (", exempt" if excused[row] else ""),
            explain=explain,
            margin=None if result.margin is None else np.where(exempt, np.nan, result.margin),
        )

    def _titles(self) -> list[str]:
        current = {"additions": "current constituents", "new_companies": "companies in the index"}
        titles = [current[self.applies_to]] if self.applies_to != "all" else []
        if self.exempt_members_of:
            titles.append(f"migrations from {words.listing(self.exempt_members_of, 'or')}")
        return titles + [exemption.title for exemption in self.exempt]

    def _covered(self, context: Context) -> list[Mask]:
        """A mask for each of the titles."""
        masks = []
        if self.applies_to == "additions":
            masks.append(context.is_current)
        elif self.applies_to == "new_companies":
            masks.append(context.universe.company_any(context.is_current))
        if self.exempt_members_of:
            masks.append(in_any(context, self.exempt_members_of))
        return masks + [exemption.covers(context) for exemption in self.exempt]


class OnField(Criterion):
    """A criterion on one column or measure, after which it is titled."""

    field: str

    def needs(self) -> Needs:
        return (self.field, *super().needs())

    @property
    def label(self) -> str:
        return measure_of(self.field).label

    @property
    def title(self) -> str:
        return self.name or words.capitalised(self.label)


def in_any(context: Context, indices: tuple[str, ...]) -> Mask:
    """The constituents of any of these indices, as far as they are known."""
    return context.universe.mask(
        each for index in indices for each in context.members.get(index, ())
    )
