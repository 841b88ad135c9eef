"""Country and industry weights, held within bands around the underlying index's."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from indexadmin.core import words
from indexadmin.core.arrays import Floats
from indexadmin.core.caps.cap import TOLERANCE
from indexadmin.core.factors.stocks import Grouping, Groups
from indexadmin.core.rule import Parameters

_RELAXATION_STEP = 0.001

Leeway = Annotated[float, Field(ge=0, le=1, json_schema_extra={"unit": "fraction"})]


class Band(Parameters):
    """How far a group's weight may stray from the underlying index's. Both at zero is neutral."""

    relative: Leeway = 0.0
    """P: the leeway as a share of the group's underlying weight."""
    absolute: Leeway = 0.0
    """Q: further leeway, as a share of the index."""

    def describe(self) -> str:
        if not (self.relative or self.absolute):
            return "are the underlying's"
        relative, points = words.percent(self.relative), f"{self.absolute * 100:g} points"
        return f"stay within {relative} of the underlying's, plus {points}"


@dataclass(frozen=True, eq=False)
class Targets:
    """The weight that each group is to have, and its bounds before any relaxation."""

    weights: Floats
    lower: Floats
    upper: Floats
    relaxed_by: float


@dataclass(frozen=True, eq=False)
class Bands:
    by: Grouping
    band: Band
    groups: Groups
    parent: Floats

    def targets(self, weights: Floats, fixed_tilt: bool) -> Targets:
        """Groups outside their bounds go to the nearer one, and the rest share the difference.

        Where that pushes another group out, a fixed tilt relaxes the bounds at once; a target
        exposure index first tries holding that group at its bound as well.
        """
        tilted, steps = self.groups.totals(weights), 0
        leeway = self.band.relative * self.parent + self.band.absolute
        least, most = self.parent - leeway, self.parent + leeway
        if fixed_tilt:
            least = np.minimum(least, 2 * tilted)
        while True:
            relaxed_by = steps * _RELAXATION_STEP
            lower, upper = np.maximum(least - relaxed_by, 0), np.minimum(most + relaxed_by, 1)
            found = _reassigned(tilted, lower, upper, 1 if fixed_tilt else len(tilted))
            if found is not None:
                return Targets(found, np.maximum(least, 0), np.minimum(most, 1), relaxed_by)
            steps += 1

    def exhibit(self, targets: Targets, weights: Floats) -> pd.DataFrame:
        table = pd.DataFrame(
            {
                "group": self.groups.names,
                "parent_weight": self.parent,
                "lower": targets.lower,
                "upper": targets.upper,
                "weight": self.groups.totals(weights),
            }
        )
        return table.sort_values("parent_weight", ascending=False, ignore_index=True)


def _reassigned(tilted: Floats, lower: Floats, upper: Floats, rounds: int) -> Floats | None:
    weights, held = tilted, np.zeros(len(tilted), bool)
    for _ in range(rounds):
        bounded = np.clip(weights, lower, upper)
        held |= np.abs(bounded - weights) > TOLERANCE
        free, left = bounded[~held].sum(), 1 - bounded[held].sum()
        weights = np.where(held, bounded, bounded * (left / free if free > 0 else 0.0))
        if np.abs(np.clip(weights, lower, upper) - weights).max() <= TOLERANCE:
            return weights if abs(weights.sum() - 1) < 1e-10 else None
    return None


def scaled_to(
    weights: Floats, bands: Sequence[Bands], targets: Sequence[Targets], passes: int
) -> tuple[Floats, float]:
    """Scales to each grouping's targets in turn until all hold; also gives the largest miss."""
    miss = 0.0
    for _ in range(passes):
        before, miss = weights, 0.0
        for each, target in zip(bands, targets, strict=True):
            totals = each.groups.totals(weights)
            miss = max(miss, np.abs(totals - target.weights).max())
            scale = target.weights / np.where(totals > 0, totals, np.inf)
            weights = weights * scale[each.groups.of_stock]
        if np.abs(weights - before).sum() < TOLERANCE:
            break
    return weights / weights.sum(), miss
