"""Growth and Value indices, which between them hold all of the parent's float cap."""

from typing import ClassVar, Literal

import numpy as np

from indexadmin.core import words
from indexadmin.core.arrays import Floats, Mask
from indexadmin.core.review.context import Context
from indexadmin.core.style.weighting import ByStyle
from indexadmin.core.weighting import Treatment, Weighed
from indexadmin.core.weighting.weighting import in_proportion, required, shares_worth


class Style(ByStyle):
    """In proportion to the part of each float cap that belongs to growth, or to value."""

    method: Literal["style"] = "style"
    treatment: ClassVar[Treatment] = "cap_weighted"

    def describe(self) -> str:
        weights = f"Constituents are weighted by the {self.style} part of their float-adjusted cap."
        return f"{self._baskets_in_words()} {weights}"

    def weigh(self, context: Context, selected: Mask) -> Weighed:
        caps = required(context, "float_cap", selected)
        classified = self._classify(context, selected)
        sizes = caps * classified.fraction
        weights = in_proportion(sizes)

        def last(row: int) -> str:
            if not classified.fraction[row]:
                return f"None of its float-adjusted cap belongs to {self.style}."
            cap, size, total = (
                context.show("float_cap", each) for each in (caps[row], sizes[row], sizes.sum())
            )
            return (
                f"{words.percent(classified.fraction[row], 2)} of its float-adjusted cap of {cap} "
                f"belongs to {self.style}: {size}, or {words.percent(weights[row], 4)} of {total}."
            )

        return classified.weighed(weights, last)

    def index_shares(self, context: Context, weights: Floats) -> Floats:
        """Scaled so that a stock wholly in the style has an AWF of 1: AWF is the style fraction."""
        held = weights > 0
        market_value = np.min(context.numbers("float_cap")[held] / weights[held])
        return shares_worth(context, weights, float(market_value))
