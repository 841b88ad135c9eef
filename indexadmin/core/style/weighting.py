"""What the Style and Pure Style weightings share: the way every stock gets its style."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from indexadmin.core import words
from indexadmin.core.arrays import Floats, Mask, Texts
from indexadmin.core.errors import Refusal
from indexadmin.core.needs import IfAvailable, Needs
from indexadmin.core.review.companies import Companies
from indexadmin.core.review.context import Context
from indexadmin.core.review.diagnostics import Diagnostics
from indexadmin.core.rule import Fraction
from indexadmin.core.selection.selection import holds_membership
from indexadmin.core.style.carrying import Carried, carry
from indexadmin.core.style.factors import FACTORS
from indexadmin.core.style.scores import Scores
from indexadmin.core.style.styles import Styles, in_baskets
from indexadmin.core.weighting import Weighed, Weighting


@dataclass(frozen=True, eq=False)
class Classified:
    """Every stock's style, seen from the growth side or the value side."""

    score: Floats
    fraction: Floats
    diagnostics: Diagnostics
    carried: Carried | None
    """None at an annual rebalancing."""

    def weighed(self, weights: Floats, last: Callable[[int], str], **figures: Floats) -> Weighed:
        """The weights with these diagnostics, and a last sentence on each row's own weight."""
        diagnostics = replace(
            self.diagnostics,
            explain=lambda row: [*self.diagnostics.explain(row), last(row)],
            figures={**self.diagnostics.figures, **figures},
        )
        return Weighed(weights, diagnostics)


class ByStyle(Weighting):
    """Scores growth and value, and divides every company between the two."""

    relative: ClassVar[bool] = True

    style: Literal["growth", "value"]
    """The side that the index holds."""
    winsorisation: Fraction = 0.95
    """The middle part of each factor's distribution. Values outside it are clipped to its ends."""
    basket: Annotated[Fraction, Field(le=0.5)] = 0.33
    """The part of the companies in each of the two pure baskets."""
    rounding: Annotated[Fraction, Field(gt=0.5)] = 0.8
    """A style fraction of at least this much is rounded up to 1."""
    scored_over: Literal["parent", "universe", "same_currency"] = "parent"
    """The companies over which factors are standardised: the parent's constituents, the whole
    universe, or those in the universe that are quoted in the index's currency, as A shares are."""
    segment_by: str | None = None
    """A column of size segments, each with its own baskets; by default there is one set."""

    def needs(self) -> Needs:
        segments = (self.segment_by,) if self.segment_by else ()
        return ("float_cap", *FACTORS, *segments, IfAvailable("gics"))

    def _baskets_in_words(self) -> str:
        within = f" in each '{self.segment_by}'" if self.segment_by else ""
        return (
            f"Companies are ranked on four growth and five value factors, winsorised at "
            f"{words.percent(self.winsorisation)}. The {words.percent(self.basket)} at each end"
            f"{within} are pure growth and pure value; the rest are split by distance from those "
            f"baskets, a style with {words.percent(self.rounding)} taking all."
        )

    def _classify(self, context: Context, selected: Mask) -> Classified:
        segments = self._segments(context, selected)
        previous = last_review(context)
        if previous is None:
            carried = None
            styles, origin = self._afresh(context, selected, segments)
        else:
            carried = carry(context, previous, selected, segments)
            styles, origin = self._carried_on(context, carried)
        figures = styles.figures()
        if not self.segment_by:
            del figures["segment"]
        diagnostics = Diagnostics(
            lambda row: [*origin.explain(row), *styles.explain(row)],
            {**figures, **origin.figures},
            {"Midpoints": styles.midpoints()},
            origin.warnings,
        )
        score, fraction = figures[f"{self.style}_score"], figures[f"{self.style}_fraction"]
        return Classified(score, np.where(selected, fraction, 0.0), diagnostics, carried)

    def _afresh(
        self, context: Context, selected: Mask, segments: Texts
    ) -> tuple[Styles, Diagnostics]:
        if holds_membership(context):
            raise Refusal(
                "No earlier review's style scores are known, and they cannot be set from the "
                "constituents alone. Make the change in a review that is a reconstitution."
            )
        scored = selected | (self.scored_over == "universe")
        if self.scored_over == "same_currency":
            scored |= context.currencies == context.currency
        scores = Scores.of(Companies.among(context, scored), self.winsorisation)
        styles = in_baskets(scores, selected, segments, self.basket).split(selected, self.rounding)
        warnings = scores.warnings()
        if self.scored_over != "parent" and context.members and not (scored & ~selected).any():
            warnings += (
                "Factors should be standardised over the whole market, but the universe holds only "
                "the parent's constituents.",
            )
        if context.current and not context.reconstitution:
            warnings += ("No earlier review set style scores, so they were calculated anew.",)
        return styles, Diagnostics(scores.explain, scores.figures(), warnings=warnings)

    def _carried_on(self, context: Context, carried: Carried) -> tuple[Styles, Diagnostics]:
        ids = context.universe.ids
        origin = Diagnostics(
            lambda row: [carried.explain(row, ids[row])], warnings=carried.warnings(ids)
        )
        return carried.styles.split(carried.newcomers, self.rounding), origin

    def _segments(self, context: Context, selected: Mask) -> Texts:
        if not self.segment_by:
            return np.full(len(selected), "", object)
        segments = context.texts(self.segment_by)
        if len(blank := context.universe.ids[selected & (segments == "")]):
            raise Refusal(f"'{self.segment_by}' is blank for {words.listing(blank)}.")
        return segments


def last_review(context: Context) -> pd.DataFrame | None:
    """The figures to carry on from, or None when styles are set afresh."""
    previous = context.previous
    if context.reconstitution or previous is None or "growth_fraction" not in previous:
        return None
    return previous
