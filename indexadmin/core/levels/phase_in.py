"""Multi-day rebalancing: the smoothed weights of each day."""

import numpy as np

from indexadmin.core.arrays import Floats, Mask


def smoothed_weights(reference: Floats, target: Floats, closed: Mask) -> Floats:
    """Weights at each day's open, a row per day; `closed` says whose exchange is shut that day.

    A weight moves at the close before, so a holiday holds it for the next day, except a holiday
    on the first day. Where holidays cut off the last steps, a security that stays makes them up
    in its last step, and one that leaves goes in equal steps over the days there are.
    """
    day = np.arange(1, len(closed) + 1)[:, None]
    moves = np.ones(closed.shape, bool)
    moves[2:] = ~closed[1:-1]
    last_moved = np.maximum.accumulate(np.where(moves, day, 0))
    last = last_moved[-1]
    done = np.where(last_moved == last, 1.0, last_moved / np.where(target == 0, last, len(closed)))
    weights: Floats = reference * (1 - done) + target * done
    return weights
