"""What selections by rank share: the ranking, and the order in which places are filled."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from indexadmin.core import words
from indexadmin.core.arrays import Floats, Ints, Mask, Texts
from indexadmin.core.errors import Refusal
from indexadmin.core.needs import Needs, if_available
from indexadmin.core.review.companies import Companies
from indexadmin.core.review.context import Context
from indexadmin.core.review.measures import measure_of
from indexadmin.core.selection.selection import Selection

ENTERS, STAYS, FILLS, LAST = range(4)
"""Companies are taken in four turns: those ranked high enough to enter, constituents ranked high
enough to stay, newcomers, and only then the other constituents."""

_SUMMED = ("float_cap", "market_cap")


@dataclass(frozen=True, eq=False)
class Ranking:
    """The eligible companies that have the figure. Arrays are in the order of `companies`."""

    by: str
    companies: Companies
    values: Floats
    rank: Ints
    """From 1. Ties go to the larger float cap, then to the id."""
    current: Mask
    unranked: Mask
    """The eligible rows of the universe that lack the figure."""

    def turns(self, enters: Mask, stays: Mask) -> Ints:
        return np.select(
            [enters, self.current & stays, ~self.current], [ENTERS, STAYS, FILLS], LAST
        )

    def in_turn(self, turns: Ints) -> Ints:
        return np.lexsort((self.rank, turns))

    def figures(self, enters: Mask, stays: Mask) -> dict[str, Floats | Texts]:
        lines = self.companies.lines
        zone = np.select([lines(enters), lines(stays)], ["entry", "buffer"], "").astype(object)
        own = {} if self.by == "float_cap" else {"ranked_on": self.companies.spread(self.values)}
        return {"rank": self.companies.spread(self.rank.astype(float)), "zone": zone, **own}

    def in_words(self, at: int) -> str:
        value = self.companies.context.show(self.by, self.values[at])
        by = "" if self.by == "float_cap" else f" by {measure_of(self.by).label},"
        return f"Ranks {self.rank[at]} of {len(self.rank):,} companies{by} at {value}"

    def why_unranked(self, row: int) -> str:
        context, label = self.companies.context, measure_of(self.by).label
        if not np.isnan(context.numbers(self.by)[row]):
            return f"Its company's largest line has no {label}, so it is not ranked."
        return f"It has no {label}, so it is not ranked{context.why_missing(self.by, row)}."

    def warnings(self) -> list[str]:
        if not self.unranked.any():
            return []
        if self.by == "float_cap":
            return [f"{self.unranked.sum()} eligible securities have no cap and are not ranked."]
        return [f"Not ranked, {self.companies.context.lacking(self.by, self.unranked)}."]


class Ranked(Selection):
    by: Annotated[str, Field(title="Rank by")] = "float_cap"
    """What companies are ranked on. Caps are summed over a company's lines; any other figure is
    its largest line's."""
    order: Annotated[Literal["highest", "lowest"], Field(title="Best is")] = "highest"
    """Which end of the ranking comes first."""

    def needs(self) -> Needs:
        return (self.by, *if_available("float_cap"))

    def best(self) -> str:
        """Who ranks first: `largest companies by float-adjusted cap`."""
        label = measure_of(self.by).label
        if self.by in _SUMMED:
            return f"{'largest' if self.order == 'highest' else 'smallest'} companies by {label}"
        return f"companies with the {self.order} {label}"

    def ranking(self, context: Context, eligible: Mask) -> Ranking:
        figure = context.numbers(self.by)
        if self.by in _SUMMED:
            companies = Companies.among(context, eligible & ~np.isnan(figure))
            values = companies.gather(figure)
        else:
            companies = Companies.among(context, eligible)
            if (lacking := np.isnan(figure[companies.main_rows])).any():
                companies = Companies.among(context, companies.lines(~lacking))
            values = figure[companies.main_rows]
        unranked = eligible & ~companies.lines(np.ones(len(companies), bool))
        if unranked.any() and not len(companies):
            raise Refusal(f"No company can be ranked, {context.lacking(self.by, unranked)}.")
        rank = np.empty(len(companies), np.intp)
        order = np.argsort(-values if self.order == "highest" else values, kind="stable")
        rank[order] = np.arange(1, len(order) + 1)
        current = companies.gather(context.universe.company_any(context.is_current)) > 0
        return Ranking(self.by, companies, values, rank, current, unranked)


def ungrouped_warning(companies: Companies, ungrouped: Mask, field: str) -> list[str]:
    if not ungrouped.any():
        return []
    return [f"Not selected, for lack of '{field}': {words.listing(companies.names[ungrouped])}."]
