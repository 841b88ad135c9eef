"""Limits on companies and on groups of them, such as sectors and countries, all at once."""

from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import PositiveFloat, PositiveInt, model_validator

from indexadmin.core import words
from indexadmin.core.arrays import Floats, Mask
from indexadmin.core.caps.cap import Cap, Capped, Step, above, after, companies_in_words
from indexadmin.core.caps.nearest import ACCURACY, nearest
from indexadmin.core.errors import Refusal
from indexadmin.core.needs import Needs
from indexadmin.core.review.companies import Companies
from indexadmin.core.review.measures import measure_of
from indexadmin.core.rule import Fraction, Parameters
from indexadmin.core.words import percent


class GroupLimit(Parameters):
    """A limit on one group of companies, or on each group that a column defines."""

    field: str
    """The column that classifies a company, read from its largest line."""
    limit: Fraction
    """The most that a group may weigh."""
    values: tuple[str, ...] = ()
    """The codes, matched by prefix, that make up the one group. Without them each code is one."""
    digits: PositiveInt | None = None
    """How much of the code defines a group: 2 for a GICS sector."""
    name: str | None = None
    """What the group is called."""

    @property
    def title(self) -> str:
        label = measure_of(self.field).label
        if self.values:
            return self.name or f"{label} {words.listing(self.values, 'or')}"
        return f"each {self.name or label}"

    def members(self, companies: Companies) -> dict[str, Mask]:
        codes = companies.context.texts(self.field)[companies.main_rows]
        if (blank := codes == "").any():
            raise Refusal(
                f"The {percent(self.limit)} cap on {self.title} needs '{self.field}', which is "
                f"missing for {words.listing(companies.names[blank])}."
            )
        texts = pd.Series(codes, dtype=str)
        if self.values:
            return {self.title: texts.str.startswith(self.values).to_numpy(bool)}
        position, groups = pd.factorize(texts.str[: self.digits], sort=True)
        label = self.name or measure_of(self.field).label
        return {f"{label} {group}": position == at for at, group in enumerate(groups)}


class LeastSquares(Cap):
    """The weights within every limit that minimise the sum of (capped − uncapped)² / uncapped.

    From equal weights this shares the excess equally, which is modified equal weighting.
    """

    method: Literal["least_squares"] = "least_squares"
    limit: Fraction | None = None
    """The most that a company may weigh."""
    groups: tuple[GroupLimit, ...] = ()
    """Limits on groups of companies."""
    basket: PositiveFloat | None = None
    """A company may weigh no more than its `liquidity` divided by this amount."""
    liquidity: str = "adtv_1m"
    """The column or measure of daily value traded, in the basket's currency."""

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if not (self.limit or self.groups or self.basket):
            raise ValueError("give 'limit', 'groups' or 'basket'")
        return self

    def needs(self) -> Needs:
        liquidity = (self.liquidity,) if self.basket else ()
        return (*(group.field for group in self.groups), *liquidity)

    def describe(self) -> str:
        return f"Weights move as little as possible, by least squares, to meet {self._in_words()}."

    def apply(self, weights: Floats, companies: Companies) -> Capped:
        if not self.breaches(weights, companies):
            return Capped(weights)
        groups = self._groups(companies)
        members = np.array([mask for _, mask, _ in groups], bool).reshape(-1, len(weights))
        totals = np.array([limit for _, _, limit in groups])
        capped = nearest(weights, self._limits(companies), members, totals)
        if capped is None:
            raise Refusal(
                f"The caps cannot be met with {companies_in_words(weights)}: {self._in_words()}."
            )
        return after(weights, [Step(f"Meet {self._in_words()} by least squares", capped)])

    def breaches(self, weights: Floats, companies: Companies) -> list[str]:
        return above(weights, self._limits(companies), companies) + [
            words.sentence(f"{name} weighs {percent(held, 4)}, above {percent(limit)}")
            for name, mask, limit in self._groups(companies)
            if (held := weights[mask].sum()) > limit + ACCURACY
        ]

    def _limits(self, companies: Companies) -> Floats:
        limits: Floats = np.full(len(companies), self.limit or 1.0)
        if self.basket is None:
            return limits
        traded = companies.gather(companies.context.numbers(self.liquidity))
        if (unknown := ~(traded >= 0)).any():
            raise Refusal(
                f"The liquidity cap needs '{self.liquidity}', which is missing or negative for "
                f"{words.listing(companies.names[unknown])}."
            )
        return limits.clip(max=traded / self.basket)

    def _groups(self, companies: Companies) -> list[tuple[str, Mask, float]]:
        return [
            (name, mask, group.limit)
            for group in self.groups
            for name, mask in group.members(companies).items()
        ]

    def _in_words(self) -> str:
        limits = [f"{percent(self.limit)} for each company"] if self.limit else []
        limits += [f"{percent(group.limit)} for {group.title}" for group in self.groups]
        if self.basket:
            limits.append(f"a day's trading for a basket of {words.number(self.basket)}")
        return f"limits of {words.listing(limits)}"
