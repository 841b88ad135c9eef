"""Style baskets, their midpoints, and the split of the companies that lie between them."""

from dataclasses import dataclass

import numpy as np

from indexadmin.core.arrays import Floats, Ints, Texts

PURE_GROWTH, MIDDLE, PURE_VALUE = "Pure Growth", "Middle", "Pure Value"


def ranks(scores: Floats) -> Ints:
    """1 for the highest score. A tie goes to the earlier company, which is the larger."""
    return np.argsort(np.argsort(-scores, kind="stable")) + 1


def baskets(growth_ranks: Ints, value_ranks: Ints, size: int) -> Texts:
    """The two ends of the list in ascending order of growth rank over value rank."""
    order = np.argsort(growth_ranks / value_ranks, kind="stable")
    basket = np.full(len(order), MIDDLE, object)
    basket[order[:size]] = PURE_GROWTH
    basket[order[-size:]] = PURE_VALUE
    return basket


@dataclass(frozen=True, eq=False)
class Point:
    """Places in the plane of growth score against value score."""

    growth: Floats
    value: Floats


def distance_from_growth(stock: Point, midpoint: Point) -> Floats:
    return _distance(stock.growth - midpoint.growth, stock.value - midpoint.value)


def distance_from_value(stock: Point, midpoint: Point) -> Floats:
    return _distance(stock.value - midpoint.value, stock.growth - midpoint.growth)


def _distance(own: Floats, other: Floats) -> Floats:
    """Appendix I, given how far a stock lies above a midpoint in its style and in the other."""
    return np.select([own >= 0, other <= 0], [np.abs(other), np.abs(own)], np.hypot(own, other))


def growth_share(from_growth: Floats, from_value: Floats) -> Floats:
    """The nearer basket takes the larger part. A stock at both midpoints is split evenly."""
    total = from_growth + from_value
    share: Floats = np.divide(from_value, total, out=np.full(len(total), 0.5), where=total != 0)
    return share


def taken_whole(share: Floats, threshold: float) -> Floats:
    """A style with the threshold or more takes the whole stock."""
    reached = threshold - 1e-12  # so that 1 - 0.2 is 0.8 however it was arrived at
    return np.select([share >= reached, 1 - share >= reached], [1.0, 0.0], share)
