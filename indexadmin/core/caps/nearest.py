"""The least-squares problem behind caps on several attributes.

Minimise sum((w - u)² / u) with sum(w) = 1, 0 <= w <= limits and each group's sum within its total.
At the solution w = clip(u × (a - the sum of b over the company's groups), 0, limit), with one
number a for the index and one b >= 0 for each group, so only those few numbers are searched for.
"""

import numpy as np

from indexadmin.core.arrays import Floats, Mask
from indexadmin.core.caps.cap import fill
from indexadmin.core.caps.constraints import ACCURACY

_NEWTON_STEPS = 20


def nearest(weights: Floats, limits: Floats, members: Mask, totals: Floats) -> Floats | None:
    """`members` has a row per group. None if no weights meet the limits."""
    if (members.sum(axis=0) > 1).any():
        return _overlapping(weights, limits, members, totals)
    # Where groups do not overlap, a full group only lowers its own companies' limits.
    limits = limits.copy()
    for group, total in zip(members, totals, strict=True):
        if (full := fill(weights[group], limits[group], total)) is not None:
            limits[group] = full
    return fill(weights, limits)


def _overlapping(weights: Floats, limits: Floats, members: Mask, totals: Floats) -> Floats | None:
    from scipy.optimize import minimize  # slow to import

    rows, bounds = np.vstack([-np.ones(len(weights)), members]), np.append(-1.0, totals)

    def at(multipliers: Floats) -> Floats:
        capped: Floats = np.clip(weights * (1 - multipliers @ rows), 0, limits)
        return capped

    def dual(multipliers: Floats) -> tuple[float, Floats]:
        capped = at(multipliers)
        slack = bounds - rows @ capped
        return float(multipliers @ slack - ((capped - weights) ** 2 / weights).sum() / 2), slack

    # With no solution the multipliers run away; the ceiling stops them.
    ceiling = 1e3 / weights.min()
    multipliers: Floats = minimize(
        dual,
        np.zeros(len(rows)),
        jac=True,
        method="L-BFGS-B",
        bounds=[(-ceiling, ceiling)] + [(0, ceiling)] * len(totals),
        options={"ftol": 0, "gtol": 1e-12, "maxiter": 2000, "maxls": 60},
    ).x
    # The search finds which limits bind; Newton's method then meets them to the last digit.
    for _ in range(_NEWTON_STEPS):
        capped = at(multipliers)
        slack = bounds - rows @ capped
        binding = np.append(True, (multipliers > 0)[1:] | (slack < 0)[1:])
        if np.abs(slack[binding]).max() <= ACCURACY / 100:
            return capped
        free = np.where((capped > 0) & (capped < limits), weights, 0)
        curvature = (rows[binding] * free) @ rows[binding].T
        multipliers[binding] -= np.linalg.lstsq(curvature, slack[binding])[0]
        multipliers[1:] = np.maximum(multipliers[1:], 0)
    return None
