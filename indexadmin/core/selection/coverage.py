"""The best companies of each group, until they cover a share of it: best in class."""

from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from indexadmin.core.arrays import Floats, Ints, Mask, repeated
from indexadmin.core.needs import Needs
from indexadmin.core.review.context import Context
from indexadmin.core.review.diagnostics import Diagnostics
from indexadmin.core.review.grouping import GroupBy
from indexadmin.core.rule import Fraction
from indexadmin.core.selection.ranking import ENTERS, LAST, STAYS, Ranked, ungrouped_warning
from indexadmin.core.selection.selection import Selected
from indexadmin.core.words import listing, percent

_ROUNDING = 1e-12
"""Companies that hold exactly the share on paper need no other to complete it."""


class Coverage(Ranked):
    """The best companies, until they hold a share of the universe's float cap.

    The company that crosses the share is in. The universe is taken before any screen.
    """

    method: Literal["coverage"] = "coverage"
    share: Annotated[Fraction, Field(title="Share to cover")]
    """The share of the float cap to cover."""
    enter: Annotated[Fraction | None, Field(title="Enter within")] = None
    """The best companies covering this share are always selected."""
    stay: Annotated[Fraction | None, Field(title="Stay within")] = None
    """Current constituents among the best covering this share come next, while there is room."""
    within: Annotated[GroupBy | None, Field(title="Cover each group")] = None
    """The groups that are each covered on their own. Without it there is one group."""

    @model_validator(mode="after")
    def _buffer_surrounds_the_share(self) -> Self:
        if not (self.enter or self.share) <= self.share <= (self.stay or self.share):
            raise ValueError("'enter' must be at most 'share', and 'stay' at least 'share'")
        return self

    def needs(self) -> Needs:
        return (self.by, "float_cap", *([self.within.field] if self.within else []))

    def describe(self) -> str:
        whole = f"each {self.within.label}" if self.within else "the universe"
        text = (
            f"The {self.best()} are selected until they hold {percent(self.share)} of the "
            f"float-adjusted cap of {whole}, before screens"
        )
        if self.enter or self.stay:
            text += (
                f": those in the best {percent(self.enter or self.share)}, then current "
                f"constituents in the best {percent(self.stay or self.share)}, then the best others"
            )
        return text + "."

    def select(self, context: Context, eligible: Mask) -> Selected:
        caps = np.where(context.pool, np.nan_to_num(context.numbers("float_cap")), 0.0)
        ranking = self.ranking(context, eligible)
        companies, enter, stay = (
            ranking.companies,
            self.enter or self.share,
            self.stay or self.share,
        )
        codes = self.within.codes(context) if self.within else repeated("all", len(caps))
        of_line, names = pd.factorize(codes)
        group = of_line[companies.main_rows]
        totals = np.bincount(of_line, caps)
        part = companies.float_cap / np.where(totals > 0, totals, np.inf)[group]
        ahead = _held_before(np.argsort(ranking.rank), group, part)
        grouped = names[group] != ""
        enters, stays = (grouped & (ahead < share - _ROUNDING) for share in (enter, stay))
        turns = ranking.turns(enters, stays)
        taken = _held_before(ranking.in_turn(turns), group, part)
        chosen = grouped & (taken < self.share - _ROUNDING)
        if held := not context.reconstitution and ranking.current.any():
            chosen = ranking.current

        def named(code: str) -> str:
            return self.within.named(code) if self.within else "the universe"

        def explain(row: int) -> list[str]:
            if (at := companies.position(row)) is None:
                return [ranking.why_unranked(row)]
            if self.within and not grouped[at] and not held:
                return [f"It has no {self.within.label}, so it is not selected."]
            if held:
                verdict = "membership is not reselected at this review"
            elif turns[at] == ENTERS:
                verdict = f"the best {percent(enter)} are always selected"
            elif turns[at] == STAYS and chosen[at]:
                verdict = f"a current constituent stays while in the best {percent(stay)}"
            elif chosen[at]:
                verdict = f"it helps to complete the {percent(self.share)}"
            elif turns[at] == LAST:
                verdict = f"a current constituent must be in the best {percent(stay)}"
            else:
                verdict = f"{percent(self.share)} is covered without it"
            before = f"those ahead of it hold {percent(ahead[at], 2)} of {named(names[group[at]])}"
            return [f"{ranking.in_words(at)}, and {before}: {verdict}."]

        covered = np.bincount(group, part * chosen, len(names))
        short = (covered < self.share - _ROUNDING) & (totals > 0) & (names != "")
        warnings = ranking.warnings()
        if short.any() and not held:
            groups = (
                f"{named(names[i])} ({percent(covered[i], 1)})" for i in np.flatnonzero(short)
            )
            warnings.append(
                f"Too few companies are eligible to cover {percent(self.share)} of "
                f"{listing(groups, most=12)}."
            )
        if self.within:
            warnings += ungrouped_warning(companies, ~grouped & ~chosen, self.within.field)
        figures = ranking.figures(enters, stays)
        if self.within:
            del figures["zone"]  # Zones mark one cut through the ranks, and each group has its own.
        return Selected(
            companies.lines(chosen), Diagnostics(explain, figures, warnings=tuple(warnings))
        )


def _held_before(order: Ints, group: Ints, part: Floats) -> Floats:
    """For each company, the part of its group that those before it in this order hold."""
    before = np.empty(len(order))
    before[order] = pd.Series(part[order]).groupby(group[order]).cumsum() - part[order]
    return before
