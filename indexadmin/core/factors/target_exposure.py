"""Target exposure indices: the strengths vary so that the exposures do not."""

from collections.abc import Iterable
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.factors.exposure_search import Relaxation, Search, Solution, relaxations, tilt
from indexadmin.core.factors.limits import Limits
from indexadmin.core.factors.risk_model import (
    MODEL_FACTORS,
    RISK_HISTORY,
    deviation,
    equal_contributions,
    factor_covariance,
    risk_exhibits,
)
from indexadmin.core.factors.scores import Factor, inputs_of, label, score
from indexadmin.core.factors.tilt import ByFactor, Tilt, current_weights, in_words
from indexadmin.core.factors.tilting import Tilting
from indexadmin.core.needs import Needs
from indexadmin.core.rule import Fraction, Parameters
from indexadmin.core.weighting.weighting import in_proportion


class BetaBand(Parameters):
    """The range of the index's beta to its underlying. Both at 1 is neutral."""

    min: float = 1.0
    """The lowest beta."""
    max: float = 1.0
    """The highest beta."""

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.min > self.max:
            raise ValueError("'min' is above 'max'")
        return self


class _Targeted(Tilt):
    """Exponential tilts, solved for active exposures."""

    beta: BetaBand | None = None
    """The bounds on the index's beta."""

    def needs(self) -> Needs:
        return (*super().needs(), *inputs_of(["beta"] if self.beta else []))

    def constraints_in_words(self) -> str:
        if not (band := self.beta):
            return super().constraints_in_words()
        span = f"{band.min:g}" if band.min == band.max else f"from {band.min:g} to {band.max:g}"
        return f"Beta is {span}. {super().constraints_in_words()}"

    def meet(self, tilting: Tilting, targets: dict[str, float]) -> None:
        """`targets` are active exposures in Z-scores. A factor without data cannot be targeted."""
        stocks, limits = tilting.stocks, self.limits(tilting.stocks)
        self.limited(stocks.underlying, limits)  # limits that no weights can meet are refused
        targets = {name: each for name, each in targets.items() if tilting.scores[name].z.any()}
        band = self.beta if self.beta and tilting.scores["beta"].z.any() else None
        names = [*targets, "beta"] if band else [*targets]
        search = Search(
            stocks.underlying,
            np.reshape([tilting.scores[name].z for name in names], (-1, len(stocks))),
            np.reshape([tilting.scores[name].loadings for name in names], (-1, len(stocks))),
            np.array(list(targets.values())),
            (band.min, band.max) if band else None,
            self.bands(stocks),
            current_weights(stocks),
        )
        max_turnover = None if search.current is None else self.max_turnover
        for relaxation in relaxations(max_turnover):
            if solution := search.solve(stocks.underlying, limits, relaxation):
                break
        else:
            raise Refusal(
                "No weights meet the constraints, even with no exposure targets and no turnover "
                f"limit. {self.constraints_in_words()}"
            )
        tilting.warnings += _relaxation_warnings(relaxation, max_turnover)
        _record(tilting, search, solution, names)
        self._meet_minimum(tilting, search, limits, relaxation)
        tilting.banded(search.bands, solution.group_targets)
        self.warn_of_excesses(tilting, limits, relaxation.max_turnover)
        if band:
            targets["beta"] = np.clip(tilting.weights @ search.loadings[-1], band.min, band.max)
        strengths = dict(zip(names, solution.strengths, strict=True))
        tilting.exhibits["Exposures"] = tilting.exposures(strengths, targets)

    def score(self, tilting: Tilting, factors: Iterable[str]) -> None:
        wanted = dict.fromkeys([*factors, "beta"] if self.beta else factors)
        tilting.scores = score(tilting.stocks, wanted, self.country_relative)

    def _meet_minimum(
        self, tilting: Tilting, search: Search, limits: Limits, relaxation: Relaxation
    ) -> None:
        """Small weights go, and the targets are met again by the stocks that remain."""
        if not (tilting.weights[~limits.frozen] < self.min_weight).any():
            return
        minimum = f"minimum weight of {words.basis_points(self.min_weight)}"
        start = limits.without_small(tilting.weights, self.min_weight)
        solution = search.solve(start, limits.with_floor(self.min_weight, start > 0), relaxation)
        if solution is None:
            tilting.warnings.append(
                f"The targets could not be met again with the {minimum}, so the weights are "
                "those left when the smaller ones were removed."
            )
        tilting.stage(
            "floored_weight", f"With a {minimum}", solution.weights if solution else start
        )


class TargetExposure(_Targeted):
    """Tilts whose strengths are solved for, to reach target active exposures."""

    method: Literal["target_exposure"] = "target_exposure"
    targets: ByFactor
    """Each factor's active exposure. Zero holds it neutral; leave it out to let it float."""
    units: Literal["z", "sigma"] = "z"
    """Z-scores as they are, or their cap-weighted standard deviation."""

    def needs(self) -> Needs:
        return (*super().needs(), *inputs_of(self.targets.given()))

    def describe(self) -> str:
        targets = in_words(self.targets.given(), "σ" if self.units == "sigma" else "") or "none"
        return f"Weights are tilted to active exposures: {targets}. {self.constraints_in_words()}"

    def rebalance(self, tilting: Tilting) -> None:
        targets = self.targets.given()
        self.score(tilting, targets)
        self.meet(tilting, _in_z_scores(tilting, targets) if self.units == "sigma" else targets)


class EqualRisk(_Targeted):
    """Exposures at which each chosen factor adds the same to a set tracking error."""

    method: Literal["equal_factor_risk"] = "equal_factor_risk"
    factors: tuple[Factor, ...] = Field(min_length=1)
    """The factors that share the risk. The risk model's others are held neutral."""
    tracking_error: Fraction
    """The ex-ante active risk, a year."""

    def needs(self) -> Needs:
        return (*super().needs(), *inputs_of([*self.factors, *MODEL_FACTORS]), RISK_HISTORY)

    def describe(self) -> str:
        return (
            f"Weights are tilted so that {words.listing(map(label, self.factors))} contribute "
            f"equally to a tracking error of {words.percent(self.tracking_error)}. "
            f"{self.constraints_in_words()}"
        )

    def rebalance(self, tilting: Tilting) -> None:
        modelled = list(dict.fromkeys([*self.factors, *MODEL_FACTORS]))
        self.score(tilting, modelled)
        chosen = [
            name for name in modelled if name in self.factors and tilting.scores[name].z.any()
        ]
        if not chosen:
            raise Refusal("No factor that is to share the risk has any data.")
        covariance = factor_covariance(tilting, modelled, self.country_relative).loc[chosen, chosen]
        exposures = equal_contributions(covariance.to_numpy(), self.tracking_error)
        targets = {name: 0.0 for name in modelled if name != "beta"}
        self.meet(
            tilting, _in_z_scores(tilting, targets | dict(zip(chosen, exposures, strict=True)))
        )
        tilting.exhibits |= risk_exhibits(tilting, covariance)


def _in_z_scores(tilting: Tilting, sigmas: dict[str, float]) -> dict[str, float]:
    underlying = tilting.stocks.underlying
    return {name: n * deviation(tilting.scores[name].z, underlying) for name, n in sigmas.items()}


def _record(tilting: Tilting, search: Search, solution: Solution, names: list[str]) -> None:
    for name, strength, z in zip(names, solution.strengths, search.z, strict=True):
        with np.errstate(over="ignore"):
            tilting.tilts[name] = np.exp(strength * z)
    tilted = tilt(search.underlying, solution.strengths @ search.z)
    tilting.stage("tilted_weight", "After the factor tilts", tilted)
    banded = in_proportion(tilted * solution.group_tilts)
    tilting.stage("banded_weight", "After the country and industry tilts", banded)
    cause = "Within the capacity, company and turnover limits"
    tilting.stage("limited_weight", cause, solution.weights)


def _relaxation_warnings(relaxation: Relaxation, max_turnover: float | None) -> list[str]:
    found = []
    if max_turnover and relaxation.max_turnover != max_turnover:
        change = (
            f"raised to {words.percent(relaxation.max_turnover)}"
            if relaxation.max_turnover
            else "lifted"
        )
        found.append(f"The turnover limit of {words.percent(max_turnover)} had to be {change}.")
    if relaxation.scale < 1:
        found.append(
            f"The exposure targets had to be reduced by {words.percent(1 - relaxation.scale)}."
        )
    return found
