"""What every cap is and reports, and the redistribution that they share."""

from dataclasses import dataclass

import numpy as np

from indexadmin.core.arrays import Floats
from indexadmin.core.review.companies import Companies
from indexadmin.core.rule import Rule

TOLERANCE = 1e-12
"""Weights within this of a limit are at it."""


@dataclass(frozen=True, eq=False)
class Step:
    """One move of a capping procedure, and the companies' weights after it."""

    text: str
    weights: Floats


@dataclass(frozen=True, eq=False)
class Capped:
    weights: Floats
    steps: tuple[Step, ...] = ()
    fallback: str | None = None
    """What the methodology did because its limits could not be met; they are then not checked."""


class Cap(Rule):
    """A limit on weights. Arrays have an element per company, largest float cap first."""

    def apply(self, weights: Floats, companies: Companies) -> Capped:
        raise NotImplementedError

    def breaches(self, weights: Floats, companies: Companies) -> list[str]:
        """The limits that these weights do not meet, each with the actual figure."""
        raise NotImplementedError


def fill(weights: Floats, limits: Floats | float, total: float = 1.0) -> Floats | None:
    """Scales weights to `total` with none above its limit; None if the limits leave no room."""
    limits = np.broadcast_to(limits, weights.shape)
    if limits[weights > 0].sum() < total - TOLERANCE:
        return None
    at_limit = np.zeros(len(weights), bool)
    while (free := weights[~at_limit].sum()) > 0:
        scaled = np.where(at_limit, limits, weights * ((total - limits[at_limit].sum()) / free))
        if not (over := scaled > limits).any():
            return scaled
        at_limit |= over
    return np.where(at_limit, limits, 0.0)
