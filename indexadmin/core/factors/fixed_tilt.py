"""Fixed tilt indices: every review tilts by the same strengths."""

from calendar import month_name
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from indexadmin.core import words
from indexadmin.core.arrays import Floats
from indexadmin.core.factors.bands import scaled_to
from indexadmin.core.factors.limits import part_way
from indexadmin.core.factors.narrowing import narrow
from indexadmin.core.factors.scores import inputs_of, score
from indexadmin.core.factors.stocks import Stocks
from indexadmin.core.factors.tilt import ByFactor, Tilt, current_weights, in_words
from indexadmin.core.factors.tilting import Tilting
from indexadmin.core.needs import Needs
from indexadmin.core.schedule import Month
from indexadmin.core.weighting.weighting import in_proportion

_SCALING_PASSES = 5000


class FixedTilt(Tilt):
    """Each weight is multiplied by the normal distribution function of each Z-score."""

    method: Literal["fixed_tilt"] = "fixed_tilt"
    strengths: ByFactor
    """The power to which each factor's tilt is raised. A negative one tilts away from it."""
    narrow: bool = False
    """Whether the weakest stocks are removed, for as long as the index stays diversified."""
    phases: tuple[Month, ...] = ()
    """Months that each review their own equal part of the index, once a year."""

    @model_validator(mode="after")
    def _tilts_to_something(self) -> Self:
        if not self._strengths:
            raise ValueError("'strengths' needs a factor whose strength is not zero")
        return self

    @property
    def _strengths(self) -> dict[str, float]:
        return {factor: power for factor, power in self.strengths.given().items() if power}

    def needs(self) -> Needs:
        return (*super().needs(), *inputs_of(self._strengths))

    def describe(self) -> str:
        text = f"Underlying weights are tilted at fixed strengths: {in_words(self._strengths)}. "
        if self.narrow:
            text += "The index is then narrowed. "
        if self.phases:
            months = words.months(self.phases)
            text += f"It blends equal parts that are reviewed in {months}. "
        return text + self.constraints_in_words()

    def rebalance(self, tilting: Tilting) -> None:
        stocks, limits = tilting.stocks, self.limits(tilting.stocks)
        tilting.scores = score(stocks, self._strengths, self.country_relative)
        self._tilt(tilting)
        if self.narrow:
            self._narrow(tilting)
        self._band(tilting)
        limited = self.limited(tilting.weights, limits)
        tilting.stage("limited_weight", "Within the capacity and company limits", limited)
        if self.max_turnover:
            traded = part_way(limited, current_weights(stocks), self.max_turnover, limits)
            tilting.stage("traded_weight", "Within the turnover limit", traded)
        cause = f"With a minimum weight of {words.basis_points(self.min_weight)}"
        tilting.stage(
            "floored_weight", cause, limits.without_small(tilting.weights, self.min_weight)
        )
        if self.phases:
            self._blend(tilting)
        self.warn_of_excesses(tilting, limits, self.max_turnover)
        tilting.exhibits["Exposures"] = tilting.exposures(self._strengths, {})

    def _tilt(self, tilting: Tilting) -> None:
        from scipy.special import ndtr  # slow to import

        for factor, power in self._strengths.items():
            tilting.tilts[factor] = ndtr(np.sign(power) * tilting.scores[factor].z) ** abs(power)
        tilted = tilting.stocks.underlying * np.prod(list(tilting.tilts.values()), axis=0)
        tilting.stage("tilted_weight", "After the factor tilts", in_proportion(tilted))

    def _narrow(self, tilting: Tilting) -> None:
        (factor, power), *others = self._strengths.items()
        z = None if others else np.sign(power) * tilting.scores[factor].z
        result = narrow(tilting.weights, tilting.stocks.underlying, z)
        tilting.figures["narrowing_rank"] = result.rank.astype(float)
        cause = f"Once narrowed to the best {result.kept:,} of {len(result.rank):,} stocks"
        if result.stopped_by:
            cause += f" (the limit on {result.stopped_by} allows no fewer)"
        tilting.stage("narrowed_weight", cause, result.weights)

    def _band(self, tilting: Tilting) -> None:
        if not (bands := self.bands(tilting.stocks)):
            return
        targets = [each.targets(tilting.weights, fixed_tilt=True) for each in bands]
        weights, miss = scaled_to(tilting.weights, bands, targets, _SCALING_PASSES)
        tilting.banded(bands, targets)
        tilting.stage("banded_weight", "Within the country and industry bounds", weights)
        if miss > 1e-6:
            tilting.warnings.append(
                "The country and industry targets cannot hold together: the industries meet "
                f"theirs, and a country misses by up to {miss * 100:.4f} points."
            )

    def _blend(self, tilting: Tilting) -> None:
        """This month's part takes the new weights, and the others keep theirs, as drifted."""
        effective, parts = tilting.stocks.context.effective, []
        for month in self.phases:
            figure = f"{month_name[month].lower()}_weight"
            due = effective is None or effective.month == month
            kept = None if due else _drifted(tilting.stocks, figure)
            if kept is None and not due and current_weights(tilting.stocks) is not None:
                tilting.warnings.append(
                    f"The {month_name[month]} part has no earlier weights, so it is reset."
                )
            tilting.figures[figure] = tilting.weights if kept is None else kept
            parts.append(tilting.figures[figure])
        cause = f"As an equal blend of the {words.months(self.phases)} parts"
        tilting.stage("blended_weight", cause, np.mean(parts, axis=0))


def _drifted(stocks: Stocks, figure: str) -> Floats | None:
    """One phase's drifted weights: it still owns the same fraction of each holding."""
    previous, current = stocks.context.previous, current_weights(stocks)
    if previous is None or current is None or figure not in previous:
        return None
    before = previous.reindex(stocks.context.universe.ids[stocks.rows])
    part, whole = (before[column].to_numpy(float) for column in (figure, "weight"))
    # A holding that arrived since, such as a spin-off, belongs to every part alike.
    owned = np.divide(np.nan_to_num(part), whole, out=np.ones(len(stocks)), where=whole > 0)
    return in_proportion(current * owned)
