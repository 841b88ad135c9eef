"""From returns to levels. `rb` is, for each day, the position of the last rebalancing before it."""

from collections.abc import Iterable

import numpy as np

from indexadmin.core.arrays import Floats, Ints, Mask

Leg = tuple[Floats | float, Floats]
"""A weight, fixed or as set at each close, and the levels of what it is invested in."""


def last_rebalancing(rebalanced: Mask) -> Ints:
    """The first day counts as a rebalancing, and is its own."""
    latest = np.maximum.accumulate(np.where(rebalanced, np.arange(len(rebalanced)), 0))
    return np.concatenate([[0], latest[:-1]])


def previous(values: Floats) -> Floats:
    return np.concatenate([values[:1], values[:-1]])


def ratio(now: Floats, then: Floats) -> Floats:
    """The growth between two levels. An index that has ended at zero does not move."""
    return np.divide(now, then, out=np.ones(np.shape(now)), where=then != 0)


def daily_ratio(levels: Floats) -> Floats:
    return ratio(levels, previous(levels))


def chain(opening: float, growth: Floats, rb: Ints | None = None) -> Floats:
    """Level(t) = Level(rb) × growth(t); with no `rb`, growth is since the day before."""
    growth = np.concatenate([[1.0], growth[1:]])
    if rb is None:
        return opening * np.cumprod(growth)
    locked_in = np.ones(len(growth))
    locked_in[rb] = growth[rb]
    return opening * np.cumprod(locked_in)[rb] * growth


def hold(opening: float, legs: Iterable[Leg], rb: Ints | None = None) -> Floats:
    """Level(t) = Level(rb) × (1 + Σ weight(rb) × (leg(t) / leg(rb) − 1))."""
    returns = []
    for weight, levels in legs:
        since = last_rebalancing(np.ones(len(levels), bool)) if rb is None else rb
        held = np.broadcast_to(weight, levels.shape)[since]
        returns.append(held * (ratio(levels, levels[since]) - 1))
    return chain(opening, 1 + np.sum(returns, axis=0), rb)


def drifted(weight: Floats, leg: Floats, level: Floats, rb: Ints) -> Floats:
    """A leg's weight at each close, before any rebalancing, from the `weight` set at `rb`."""
    return weight[rb] * ratio(leg, leg[rb]) * ratio(level[rb], level)


def total_since(amounts: Floats, rb: Ints) -> Floats:
    """The sum of each day's amount from the day after `rb` to the day itself."""
    periods = np.split(amounts[1:], np.flatnonzero(np.diff(rb[1:])) + 1)
    return np.concatenate([[0.0], *map(np.cumsum, periods)])
