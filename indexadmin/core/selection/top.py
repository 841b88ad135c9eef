"""The best companies on any figure, with a buffer that favours current constituents."""

from collections import Counter
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, PositiveInt, model_validator

from indexadmin.core import words
from indexadmin.core.arrays import Ints, Mask, Texts
from indexadmin.core.needs import Needs
from indexadmin.core.review.context import Context
from indexadmin.core.review.diagnostics import Diagnostics
from indexadmin.core.review.grouping import GroupBy
from indexadmin.core.selection.ranking import ENTERS, LAST, STAYS, Ranked, ungrouped_warning
from indexadmin.core.selection.selection import Selected


class Places(GroupBy):
    """The most companies that one group may supply."""

    max: Annotated[PositiveInt, Field(title="At most")]
    """The number of places for each group."""

    def describe(self) -> str:
        return f"At most {self.max} from each {self.label}."


class Top(Ranked):
    """A number of the best companies: by default the largest by float cap."""

    method: Literal["top"] = "top"
    count: Annotated[PositiveInt, Field(title="Companies")]
    """How many companies the index holds."""
    enter: Annotated[PositiveInt | None, Field(title="Enter within rank")] = None
    """Companies ranked this high are always selected."""
    stay: Annotated[PositiveInt | None, Field(title="Stay within rank")] = None
    """Current constituents ranked this high come next, while there is room."""
    per: Annotated[tuple[Places, ...], Field(title="Places per group")] = ()
    """A company whose group is full is passed over. Ranks ignore this."""

    @model_validator(mode="after")
    def _buffer_surrounds_the_count(self) -> Self:
        if not (self.enter or self.count) <= self.count <= (self.stay or self.count):
            raise ValueError("'enter' must be at most 'count', and 'stay' at least 'count'")
        return self

    def needs(self) -> Needs:
        return (*super().needs(), *(places.field for places in self.per))

    def describe(self) -> str:
        text = f"The {self.count} {self.best()} are selected"
        if self.enter or self.stay:
            largest = (self.by, self.order) == ("float_cap", "highest")
            text += (
                f": the top {self.enter or self.count}, then current constituents in the top "
                f"{self.stay or self.count}, then the {'largest' if largest else 'best'} others"
            )
        places = words.listing(f"{each.max} from each {each.label}" for each in self.per)
        return text + (f". At most {places} are taken." if places else ".")

    def select(self, context: Context, eligible: Mask) -> Selected:
        ranking = self.ranking(context, eligible)
        companies, enter, stay = (
            ranking.companies,
            self.enter or self.count,
            self.stay or self.count,
        )
        enters, stays = ranking.rank <= enter, ranking.rank <= stay
        turns = ranking.turns(enters, stays)
        groups = [places.codes(context)[companies.main_rows] for places in self.per]
        chosen, passed_over = self._fill(ranking.in_turn(turns), groups)
        if held := not context.reconstitution and ranking.current.any():
            chosen = ranking.current

        def explain(row: int) -> list[str]:
            if (at := companies.position(row)) is None:
                return [ranking.why_unranked(row)]
            if held:
                verdict = "membership is not reselected at this review"
            elif at in passed_over:
                places, code = self.per[passed_over[at]], groups[passed_over[at]][at]
                full = f"{places.named(code)} already has its {words.count(places.max, 'place')}"
                verdict = (
                    f"it is passed over, since {full if code else f'it has no {places.label}'}"
                )
            elif turns[at] == ENTERS:
                verdict = f"the top {enter} are always selected"
                verdict += ", while their groups have room" if self.per else ""
            elif turns[at] == STAYS and chosen[at]:
                verdict = f"a current constituent stays while in the top {stay}"
            elif chosen[at]:
                verdict = f"it fills a place left among the {self.count}"
            elif turns[at] == LAST:
                verdict = f"a current constituent must be in the top {stay}"
            else:
                verdict = f"it is outside the top {enter}, and all {self.count} places are taken"
            return [f"{ranking.in_words(at)}: {verdict}."]

        warnings = []
        if len(companies) < self.count:
            warnings = [f"Only {len(companies)} companies are eligible for {self.count} places."]
        elif not held and chosen.sum() < self.count:
            warnings = [f"The groups' places allow only {chosen.sum()} of {self.count} companies."]
        warnings += ranking.warnings()
        for places, codes in zip(self.per, groups, strict=True):
            warnings += ungrouped_warning(companies, (codes == "") & ~chosen, places.field)
        figures = ranking.figures(enters, stays)
        return Selected(
            companies.lines(chosen), Diagnostics(explain, figures, warnings=tuple(warnings))
        )

    def _fill(self, order: Ints, groups: list[Texts]) -> tuple[Mask, dict[int, int]]:
        """Who is chosen and, for each company passed over, which of `per` had no place for it."""
        chosen, passed_over = np.zeros(len(order), bool), {}
        if not self.per:
            chosen[order[: self.count]] = True
            return chosen, {}
        taken, left = Counter[tuple[int, str]](), self.count
        for at in order.tolist():
            own = [(which, codes[at]) for which, codes in enumerate(groups)]
            full = [i for i, code in own if not code or taken[i, code] == self.per[i].max]
            if full:
                passed_over[at] = full[0]
                continue
            chosen[at] = True
            taken.update(own)
            if not (left := left - 1):
                break
        return chosen, passed_over
