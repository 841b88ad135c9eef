"""The largest companies, with a buffer that favours current constituents."""

from typing import Literal, Self

import numpy as np
from pydantic import PositiveInt, model_validator

from indexadmin.core.arrays import Mask
from indexadmin.core.needs import Needs
from indexadmin.core.review.companies import Companies
from indexadmin.core.review.context import Context
from indexadmin.core.review.diagnostics import Diagnostics
from indexadmin.core.selection.selection import Selected, Selection


class Top(Selection):
    """The largest companies by float cap."""

    method: Literal["top"] = "top"
    count: PositiveInt
    """How many companies the index holds."""
    enter: PositiveInt | None = None
    """Companies ranked this high are always selected."""
    stay: PositiveInt | None = None
    """Current constituents ranked this high come next, while there is room."""

    @model_validator(mode="after")
    def _buffer_surrounds_the_count(self) -> Self:
        if not (self.enter or self.count) <= self.count <= (self.stay or self.count):
            raise ValueError("'enter' must be at most 'count', and 'stay' at least 'count'")
        return self

    def needs(self) -> Needs:
        return ("float_cap",)

    def describe(self) -> str:
        text = f"The {self.count} largest companies by float-adjusted cap are selected"
        if self.enter or self.stay:
            text += (
                f": the top {self.enter or self.count}, then current constituents in the top "
                f"{self.stay or self.count}, then the largest others"
            )
        return text + "."

    def select(self, context: Context, eligible: Mask) -> Selected:
        sized = ~np.isnan(context.numbers("float_cap"))
        companies = Companies.among(context, eligible & sized)
        rank = np.arange(1, len(companies) + 1)
        current = companies.gather(context.universe.company_any(context.is_current)) > 0
        enter, stay = self.enter or self.count, self.stay or self.count
        # Outright entries, buffered constituents, newcomers, and only then other constituents.
        turn = np.select([rank <= enter, current & (rank <= stay), ~current], [0, 1, 2], 3)
        if not context.reconstitution and current.any():
            chosen = current
        else:
            chosen = np.isin(rank, rank[np.argsort(turn, kind="stable")[: self.count]])

        def explain(row: int) -> list[str]:
            if (at := companies.position(row)) is None:
                return ["It has no float-adjusted cap, so it is not ranked."]
            size = context.show("float_cap", companies.float_cap[at])
            if chosen is current:
                verdict = "membership is not chosen afresh at this review"
            elif turn[at] == 0:
                verdict = f"the top {enter} are always selected"
            elif turn[at] == 1 and chosen[at]:
                verdict = f"a current constituent stays while in the top {stay}"
            elif chosen[at]:
                verdict = f"it fills a place left among the {self.count}"
            elif turn[at] == 3:
                verdict = f"a current constituent must be in the top {stay}"
            else:
                verdict = f"it is outside the top {enter}, and all {self.count} places are taken"
            return [f"Ranks {rank[at]} of {len(rank)} companies at {size}: {verdict}."]

        ranks = companies.spread(rank.astype(float))
        zone = np.select([ranks <= enter, ranks <= stay], ["entry", "buffer"], "").astype(object)
        warnings = []
        if len(companies) < self.count:
            warnings.append(
                f"Only {len(companies)} companies are eligible for {self.count} places."
            )
        if unsized := int((eligible & ~sized).sum()):
            warnings.append(f"{unsized} eligible securities have no cap and are not ranked.")
        diagnostics = Diagnostics(explain, {"rank": ranks, "zone": zone}, warnings=tuple(warnings))
        return Selected(companies.lines(chosen), diagnostics)
