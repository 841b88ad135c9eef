"""Quadratic programs over weights that sum to 1, solved with Clarabel.

Clarabel is an interior-point method: it comes very near each limit that binds, but never onto it.
Its answer is therefore used only to learn which limits bind. With those as equations the optimum
is the solution of a linear system, which meets them to the last digit and gives exact zeros.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from indexadmin.core.arrays import Floats, Ints, Mask
from indexadmin.core.errors import Refusal

_EXACT = 1e-13
"""How far finished weights may be beyond a limit."""
_NEAR = 1e-10
"""How far the solver's own weights may be, where they cannot be finished."""
_FINISHING_ROUNDS = 12


class TooTight(Refusal):
    """The solver can neither meet the limits nor prove that they conflict."""


@dataclass(frozen=True, eq=False)
class Objective:
    """Minimise sum(diagonal x (w - centre)²) + |factors w|²."""

    diagonal: Floats
    centre: Floats
    factors: Floats
    """A row per factor and a column per company. Least squares has no rows."""

    @classmethod
    def least_squares(cls, start: Floats) -> Self:
        """A company that starts at zero is held there by its bounds, so any divisor will do."""
        return cls(1 / np.where(start > 0, start, 1), start, np.empty((0, len(start))))

    def value(self, weights: Floats) -> float:
        own = self.diagonal @ (weights - self.centre) ** 2
        return float(own + ((self.factors @ weights) ** 2).sum())


@dataclass(frozen=True, eq=False)
class Trading:
    """A limit on one-way turnover. Arrays have an element per share line of the selection."""

    limit: float
    company: Ints
    share: Floats
    """The line's part of its company's weight."""
    current: Floats
    excess: float = 0.0
    """Half of what the current weights sum to beyond 1, as those of a rounded file may."""

    def turnover(self, weights: Floats) -> float:
        """All that is sold, leavers included, pays for what is bought. So purchases measure it."""
        bought = np.maximum(weights[self.company] * self.share - self.current, 0)
        return float(bought.sum()) + self.excess


@dataclass(frozen=True, eq=False)
class Region:
    """The weights with `lower` <= w <= `upper` and `low` <= `rows` w <= `high`."""

    lower: Floats
    upper: Floats
    rows: Floats
    low: Floats
    high: Floats
    trading: Trading | None = None

    @classmethod
    def whole(cls, upper: Floats) -> Self:
        """No limit but `upper`, and that weights are not negative and sum to 1."""
        return cls(np.zeros(len(upper)), upper, np.ones((1, len(upper))), np.ones(1), np.ones(1))

    def bounded(self, lower: Floats | float, upper: Floats | float) -> Self:
        lower, upper = np.maximum(self.lower, lower), np.minimum(self.upper, upper)
        return replace(self, lower=lower, upper=upper)

    def with_rows(self, rows: Floats | Mask, low: Floats | float, high: Floats | float) -> Self:
        rows = np.array(rows, float, ndmin=2)
        low = np.append(self.low, np.broadcast_to(low, len(rows)))
        high = np.append(self.high, np.broadcast_to(high, len(rows)))
        return replace(self, rows=np.vstack([self.rows, rows]), low=low, high=high)

    def violation(self, weights: Floats) -> float:
        sums = self.rows @ weights
        gaps = [self.lower - weights, weights - self.upper, self.low - sums, sums - self.high]
        traded = self.trading.turnover(weights) - self.trading.limit if self.trading else 0.0
        return max(traded, *(float(each.max()) for each in gaps))


@dataclass(frozen=True, eq=False)
class _Binding:
    """The value at which each weight and each row is held; NaN for those that are free."""

    weights: Floats
    rows: Floats


def minimise(objective: Objective, region: Region) -> Floats | None:
    """The optimum, or None if no weights meet the limits."""
    empty = (region.lower > region.upper + _EXACT).any() or (region.low > region.high).any()
    if empty or region.lower.sum() > 1 + _NEAR or region.upper.sum() < 1 - _NEAR:
        return None
    for tolerance in (1e-13, 1e-9):
        status, weights, binds = _interior_point(objective, region, tolerance)
        if "Infeasible" in status:
            return None
        if status in ("Solved", "AlmostSolved"):
            finished = _finished(objective, *_as_equations(region, weights, binds))
            # Wrongly chosen equations would show as a broken limit, or as a worse result.
            if (
                finished is not None
                and region.violation(finished) <= 10 * _EXACT
                and objective.value(finished) <= objective.value(weights) * (1 + 1e-9) + 1e-12
            ):
                return finished
            weights = np.where(weights < _NEAR / 10, 0, weights).clip(region.lower, region.upper)
            if region.violation(weights) <= _NEAR:
                return weights
    raise TooTight(
        "The limits leave so little room that the weights cannot be found reliably. Ease one."
    )


def _interior_point(
    objective: Objective, region: Region, tolerance: float
) -> tuple[str, Floats, dict[str, Mask]]:
    """Clarabel's status, its weights, and which inequalities of each block bind.

    The variables are the weights, the exposure to each factor, and each line's purchase.
    """
    import clarabel  # slow to import, and most rulebooks never need it
    from scipy import sparse

    trading, count, factors = region.trading, len(region.lower), len(objective.factors)
    lines = len(trading.current) if trading else 0
    # Weights are scaled so that the objective curves equally in each, however small it is.
    scale = 1 / np.sqrt(objective.diagonal + (objective.factors**2).sum(axis=0))
    sizes = np.concatenate([scale, np.ones(factors), scale[trading.company] if trading else []])
    variables = sparse.diags_array(sizes, format="csr")
    weight, exposure = variables[:count], variables[count : count + factors]
    bought, sums = variables[count + factors :], sparse.csr_array(region.rows) @ weight
    equal = region.low == region.high
    equations = [
        (sums[equal], region.low[equal]),
        (sparse.csr_array(objective.factors) @ weight - exposure, np.zeros(factors)),
    ]
    unit = sparse.diags_array(1 / scale, format="csr") @ weight
    inequalities = {
        "lower": (-unit, -region.lower / scale),
        "upper": (unit, np.where(region.upper < 1, region.upper / scale, np.inf)),
        "low": (-sums, np.where(equal, np.inf, -region.low)),
        "high": (sums, np.where(equal, np.inf, region.high)),
    }
    if trading:
        per_unit = sparse.diags_array(1 / scale[trading.company], format="csr")
        held = sparse.diags_array(trading.share) @ weight[trading.company]
        total = sparse.csr_array(np.ones((1, lines))) @ bought
        inequalities |= {
            "buys": (per_unit @ (held - bought), per_unit @ trading.current),
            "sells": (-per_unit @ bought, np.zeros(lines)),
            "turnover": (total, np.array([trading.limit - trading.excess])),
        }
    kept = {name: np.isfinite(bound) for name, (_, bound) in inequalities.items()}
    blocks = equations + [(a[kept[name]], b[kept[name]]) for name, (a, b) in inequalities.items()]
    matrix = sparse.vstack([a for a, _ in blocks], format="csc")
    bounds, fixed = np.concatenate([b for _, b in blocks]), int(equal.sum()) + factors
    curvature = np.concatenate([objective.diagonal * scale**2, np.ones(factors), np.zeros(lines)])
    slope = np.append(-objective.diagonal * objective.centre * scale, np.zeros(factors + lines))
    cones = [clarabel.ZeroConeT(fixed), clarabel.NonnegativeConeT(len(bounds) - fixed)]
    settings = _settings(clarabel.DefaultSettings(), tolerance)
    hessian = sparse.diags_array(curvature, format="csc")
    found = clarabel.DefaultSolver(hessian, slope, matrix, bounds, cones, settings).solve()
    # Of an inequality's slack and its multiplier, one goes to zero.
    tight, binds = (np.array(found.s) < np.array(found.z))[fixed:], {}
    for name, mask in kept.items():
        binds[name] = np.zeros(len(mask), bool)
        binds[name][mask], tight = tight[: mask.sum()], tight[mask.sum() :]
    return str(found.status), np.array(found.x[:count]) * scale, binds


def _settings(settings: Any, tolerance: float) -> Any:
    settings.verbose = False
    settings.max_threads = 1  # Threads could add in another order, and change the last bits.
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    settings.reduced_tol_gap_abs = settings.reduced_tol_gap_rel = settings.reduced_tol_feas = 1e-8
    return settings


def _as_equations(region: Region, near: Floats, binds: dict[str, Mask]) -> tuple[Region, _Binding]:
    """Once it is known which lines are bought, turnover is one more sum of weights."""
    weights = np.select([binds["lower"], binds["upper"]], [region.lower, region.upper], np.nan)
    at_low = binds["low"] | (region.low == region.high)
    rows = np.select([at_low, binds["high"]], [region.low, region.high], np.nan)
    trading = region.trading
    if trading is None or not binds["turnover"][0]:
        return region, _Binding(weights, rows)
    company, untraded_at = trading.company, trading.current / trading.share
    untraded = binds["buys"] & binds["sells"]
    buying = ~untraded & (near[company] > untraded_at)
    weights[company[untraded]] = untraded_at[untraded]
    lower, upper = region.lower.copy(), region.upper.copy()
    np.maximum.at(lower, company[buying], untraded_at[buying])
    np.minimum.at(upper, company[~buying], untraded_at[~buying])
    most = trading.limit - trading.excess + trading.current[buying].sum()
    purchases = np.bincount(company, trading.share * buying, len(near)).astype(float)
    region = region.bounded(lower, upper).with_rows(purchases, -np.inf, most)
    return region, _Binding(weights, np.append(rows, most))


def _finished(objective: Objective, region: Region, binding: _Binding) -> Floats | None:
    """Solves with the binding limits as equations, and corrects the choice of them.

    A limit that the solution breaks is added. A weight that would rather leave its bound is freed.
    """
    best = None
    for _ in range(_FINISHING_ROUNDS):
        weights, slope = _on_equations(objective, region.rows, binding)
        sums = region.rows @ weights
        inside = weights.clip(region.lower, region.upper)
        allowed = sums.clip(region.low, region.high)
        beyond, broken = inside != weights, abs(allowed - sums) > _EXACT
        held = np.where(beyond, inside, binding.weights)
        if not (beyond.any() or broken.any()):
            if best is not None and objective.value(weights) >= objective.value(best):
                break
            best = np.where(weights < _EXACT, 0.0, weights)
            room = np.where(slope < 0, region.upper - weights, weights - region.lower)
            if not (freed := ~np.isnan(held) & (room > 0) & (abs(slope) > _NEAR)).any():
                break
            held[freed] = np.nan
        binding = _Binding(held, np.where(broken, allowed, binding.rows))
    return best


def _on_equations(objective: Objective, rows: Floats, binding: _Binding) -> tuple[Floats, Floats]:
    """The optimum by Lagrange's method, and the objective's slope there in each held weight.

    Equations may repeat each other, hence `lstsq`.
    """
    free, held = np.isnan(binding.weights), ~np.isnan(binding.rows)
    weights = np.where(free, objective.centre, binding.weights)
    equations, factors = rows[held][:, free], objective.factors[:, free]
    right = np.column_stack([-factors.T @ (objective.factors @ weights), equations.T])
    if len(factors):
        hessian = factors.T @ factors + np.diag(objective.diagonal[free])
        if objective.diagonal.all():
            solved = np.linalg.solve(hessian, right)
        else:
            solved = np.linalg.lstsq(hessian, right)[0]
    else:
        solved = right / objective.diagonal[free, None]
    weights[free] += solved[:, 0]
    multipliers = np.zeros(len(equations))
    for _ in range(2):  # The second round removes the rounding error of the first.
        gap = binding.rows[held] - rows[held] @ weights
        change = np.linalg.lstsq(equations @ solved[:, 1:], gap)[0]
        weights[free] += solved[:, 1:] @ change
        multipliers += change
    slope = objective.diagonal * (weights - objective.centre) - multipliers @ rows[held]
    return weights, slope + objective.factors.T @ (objective.factors @ weights)
