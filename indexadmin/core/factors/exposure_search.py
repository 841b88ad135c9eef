"""The search for weights that meet exposure targets and every constraint together."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from indexadmin.core.arrays import Floats
from indexadmin.core.factors.bands import Bands, Targets, scaled_to
from indexadmin.core.factors.limits import Limits, part_way

_ITERATIONS = 100
_WEIGHT_GAP, _EXPOSURE_GAP, _EFFECTIVE_N = 0.0025, 0.01, 0.25
"""The three conditions: settled weights, exposures on target, and enough diversification."""
_REDUCTION = 0.025
_PACE_OVER = 5
_SCALING_PASSES = 10
"""Enough within one iteration, since the next scales again from where this one stopped."""


@dataclass(frozen=True)
class Relaxation:
    """How far the targets and the turnover limit are eased in one attempt."""

    scale: float
    """The part of the exposure targets that is still sought."""
    max_turnover: float | None


def relaxations(max_turnover: float | None) -> Iterator[Relaxation]:
    """Targets fall by up to a quarter; again with half as much turnover more; then with any."""
    limited = [(max_turnover, 10), (1.5 * max_turnover, 10)] if max_turnover else []
    for turnover, reductions in [*limited, (None, 40)]:
        for step in range(reductions + 1):
            yield Relaxation(1 - step * _REDUCTION, turnover)


@dataclass(frozen=True, eq=False)
class Solution:
    weights: Floats
    strengths: Floats
    """Summed over the iterations, a value for each row of `z`."""
    group_tilts: Floats
    """Each stock's country and industry tilts, multiplied over the iterations."""
    group_targets: list[Targets]


@dataclass(frozen=True, eq=False)
class Search:
    underlying: Floats
    z: Floats
    """A row per targeted factor; then, if beta is bounded, one for beta."""
    loadings: Floats
    """The same, with beta itself in place of its Z-score."""
    active: Floats
    """The targeted active exposures."""
    beta: tuple[float, float] | None
    bands: list[Bands]
    current: Floats | None

    def solve(self, start: Floats, limits: Limits, relaxation: Relaxation) -> Solution | None:
        """Tilts, bounds, limits and trades over and over, until the three conditions hold."""
        factors = self.z[: len(self.active)]
        goals = factors @ self.underlying + relaxation.scale * self.active
        weights, strengths, group_tilts = start, np.zeros(len(self.z)), np.ones(len(start))
        gaps: list[float] = []
        for _ in range(_ITERATIONS):
            if (step := self._strengths(weights, goals)) is None:
                return None
            tilted = tilt(weights, step @ self.z)
            targets = [each.targets(tilted, fixed_tilt=False) for each in self.bands]
            banded, _ = scaled_to(tilted, self.bands, targets, _SCALING_PASSES)
            if (limited := limits.apply(banded)) is None:
                return None
            weights = part_way(limited, self.current, relaxation.max_turnover, limits)
            strengths += step
            group_tilts *= np.divide(banded, tilted, out=np.ones(len(start)), where=tilted > 0)
            gaps.append(np.abs(weights - tilted).sum())
            if (
                gaps[-1] <= _WEIGHT_GAP
                and (np.abs(factors @ weights - goals) < _EXPOSURE_GAP).all()
                and _EFFECTIVE_N * (weights @ weights) <= self.underlying @ self.underlying
            ):
                return Solution(weights, strengths, group_tilts, targets)
            if _has_stalled(gaps):
                return None
        return None

    def _strengths(self, weights: Floats, goals: Floats) -> Floats | None:
        """Beta is tilted only if the factor tilts alone leave it outside its band."""
        count = len(goals)
        strengths = _solved(weights, self.z[:count], self.loadings[:count], goals)
        if strengths is None or self.beta is None:
            return strengths
        beta = tilt(weights, strengths @ self.z[:count]) @ self.loadings[count]
        if self.beta[0] <= beta <= self.beta[1]:
            return np.append(strengths, 0.0)
        return _solved(weights, self.z, self.loadings, np.append(goals, np.clip(beta, *self.beta)))


def _has_stalled(gaps: list[float]) -> bool:
    """Whether the weight gap would stay open through every iteration left at its recent pace.

    The pace only slackens as a search goes on, so those iterations need not be run.
    """
    if len(gaps) <= 2 * _PACE_OVER:
        return False
    pace = np.ptp(gaps[-_PACE_OVER - 1 :]) / _PACE_OVER
    return bool(gaps[-1] - pace * (_ITERATIONS - len(gaps)) > _WEIGHT_GAP or pace < 1e-12)


def tilt(weights: Floats, exponents: Floats) -> Floats:
    """Weights times the exponentials, scaled to 1 without overflow."""
    tilted = weights * np.exp(np.minimum(exponents - exponents[weights > 0].max(), 0))
    scaled: Floats = tilted / tilted.sum()
    return scaled


def _solved(weights: Floats, z: Floats, loadings: Floats, goals: Floats) -> Floats | None:
    """The strengths that bring each weighted loading to its goal, by Newton's method."""
    strengths, tilted = np.zeros(len(goals)), weights
    miss = loadings @ tilted - goals
    for _ in range(50):
        if miss @ miss < 1e-16:
            return strengths
        slope = (loadings * tilted) @ z.T - np.outer(miss + goals, z @ tilted)
        step = np.linalg.lstsq(slope, -miss)[0]
        for halvings in range(20):
            trial = strengths + step / 2**halvings
            tilted = tilt(weights, trial @ z)
            if (nearer := loadings @ tilted - goals) @ nearer < miss @ miss:
                break
        else:
            return None
        strengths, miss = trial, nearer
    return None
