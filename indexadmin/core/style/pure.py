"""Pure Growth and Pure Value indices, which are weighted by score and never overlap."""

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import NonNegativeFloat, PositiveFloat

from indexadmin.core import words
from indexadmin.core.arrays import Floats, Mask, Texts
from indexadmin.core.errors import Refusal
from indexadmin.core.review.companies import Companies
from indexadmin.core.review.context import Context
from indexadmin.core.style.carrying import Carried
from indexadmin.core.style.weighting import ByStyle, Classified, last_review
from indexadmin.core.weighting import Weighed
from indexadmin.core.weighting.weighting import in_proportion, required, shares_worth


class PureStyle(ByStyle):
    """In proportion to style score, among the companies that belong wholly to the style."""

    method: Literal["pure_style"] = "pure_style"
    min_score: NonNegativeFloat = 0.25
    """A constituent's score must be above this."""
    max_score: PositiveFloat = 2.0
    """A higher score counts as this much."""

    def describe(self) -> str:
        return (
            f"{self._baskets_in_words()} Those wholly in {self.style} with a score above "
            f"{self.min_score:g} are weighted by score, capped at {self.max_score:g}."
        )

    def weigh(self, context: Context, selected: Mask) -> Weighed:
        classified = self._classify(context, selected)
        members = (classified.fraction == 1) & (classified.score > self.min_score)
        kept = np.zeros(len(selected))
        if carried := classified.carried:
            kept = np.where(selected, _standing_weights(context, carried), 0.0)
            members = (kept > 0) | (members & carried.newcomers)
        caps = required(context, "float_cap", members)
        members &= caps > 0
        if not members.any():
            raise Refusal(
                f"No security is wholly {self.style} with a score above {self.min_score:g}."
            )
        companies = Companies.among(context, members)
        scores = companies.split(np.clip(classified.score[companies.main_rows], 0, self.max_score))
        weights = _with_additions(kept * members, scores)
        pwf = weights * _market_value(context, weights) / np.where(members, caps, np.nan)

        def last(row: int) -> str:
            if not members[row]:
                return self._why_out(classified, row)
            weight = f"{words.percent(weights[row], 4)}, with a PWF of {pwf[row]:.6f}"
            if kept[row]:
                return f"It is not reweighted until the annual rebalancing, and has {weight}."
            return (
                f"Its {self.style} score of {classified.score[row]:.4f} counts for "
                f"{scores[row]:.4f} of the constituents' {scores.sum():.4f}: {weight}."
            )

        return classified.weighed(weights, last, pwf=pwf)

    def index_shares(self, context: Context, weights: Floats) -> Floats:
        """Scaled so that AWF is the pure weight factor."""
        return shares_worth(context, weights, _market_value(context, weights))

    def _why_out(self, classified: Classified, row: int) -> str:
        fraction, score = classified.fraction[row], classified.score[row]
        if fraction < 1:
            return f"It is {words.percent(fraction, 2)} {self.style}, not wholly so."
        if score <= self.min_score:
            return f"Its {self.style} score of {score:.4f} is not above {self.min_score:g}."
        if classified.carried and not classified.carried.newcomers[row]:
            return "It is not a constituent, and can return only at the annual rebalancing."
        return "Its float-adjusted cap is zero."


def _with_additions(kept: Floats, scores: Floats) -> Floats:
    """Appendix II: each addition has its part of all the scores; the rest keep their proportions.

    That is PWF = I s / (F (S - the additions' s)). At the annual rebalancing all are additions.
    """
    added = np.where(kept > 0, 0.0, scores)
    if not added.any():
        return in_proportion(kept)
    weights: Floats = added / scores.sum()
    if kept.any():
        weights += in_proportion(kept) * (1 - weights.sum())
    return weights


def _standing_weights(context: Context, carried: Carried) -> Floats:
    """The constituents' weights as prices have moved them, to any scale.

    Today's weights are preferred to the last review's PWFs, which share changes have since moved.
    """
    ids, caps = context.universe.ids, np.nan_to_num(context.optional("float_cap"))
    weights = context.current_weights
    if weights is None:
        return np.nan_to_num(_last_pwfs(context, carried.style_from)) * caps
    per_cap = np.divide(weights, caps, out=np.zeros(len(caps)), where=caps > 0)
    parents = context.universe.rows(carried.style_from)
    joining = (carried.style_from != ids) & (weights == 0) & (parents >= 0)
    return np.where(joining, per_cap[parents] * caps, weights)


def _last_pwfs(context: Context, ids: Texts) -> Floats:
    previous = last_review(context)
    table = pd.DataFrame() if previous is None else previous
    return table.reindex(index=ids, columns=["pwf"])["pwf"].to_numpy(float, na_value=np.nan)


def _market_value(context: Context, weights: Floats) -> float:
    """The constituents' float cap or, between rebalancings, the value at which PWFs stay as set.

    The median passes over the few PWFs that have moved to offset a change in shares.
    """
    held = weights > 0
    caps = context.numbers("float_cap")[held]
    implied = _last_pwfs(context, context.universe.ids[held]) * caps / weights[held]
    return float(caps.sum() if np.isnan(implied).all() else np.nanmedian(implied))
