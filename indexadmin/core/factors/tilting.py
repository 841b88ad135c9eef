"""The record of a factor review: each stage's weights, and what the committee should know."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.arrays import Floats
from indexadmin.core.factors.bands import Bands, Targets
from indexadmin.core.factors.scores import Score, label
from indexadmin.core.factors.stocks import Stocks
from indexadmin.core.review.diagnostics import Diagnostics
from indexadmin.core.review.measures import measure_of
from indexadmin.core.sectors import UNCLASSIFIED
from indexadmin.core.weighting import Weighed


@dataclass(eq=False)
class Tilting:
    stocks: Stocks
    scores: dict[str, Score] = field(default_factory=dict)
    tilts: dict[str, Floats] = field(default_factory=dict)
    """By factor, what each stock's weight is multiplied by."""
    figures: dict[str, Floats] = field(default_factory=dict)
    exhibits: dict[str, pd.DataFrame] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    _stages: list[tuple[str, Floats]] = field(default_factory=list)
    _bands: list[tuple[Bands, Targets]] = field(default_factory=list)

    @property
    def weights(self) -> Floats:
        return self._stages[-1][1] if self._stages else self.stocks.underlying

    def stage(self, figure: str, cause: str, weights: Floats) -> None:
        """`cause` opens the sentence that tells how a stock's weight changed."""
        self._stages.append((cause, weights))
        self.figures[figure] = weights

    def banded(self, bands: list[Bands], targets: list[Targets]) -> None:
        self._bands = list(zip(bands, targets, strict=True))
        for each, target in self._bands:
            if points := target.relaxed_by * 100:
                self.warnings.append(f"The {each.by} bounds were relaxed by {points:.1f} points.")
            if (blank := (each.groups.names == UNCLASSIFIED)[each.groups.of_stock]).any():
                named = self.stocks.named(blank)
                self.warnings.append(f"No {each.by}, so bounded as one group: {named}.")

    def exposures(self, strengths: dict[str, float], targets: dict[str, float]) -> pd.DataFrame:
        """Active exposures in Z-scores; for beta, the index's own."""
        rows = []
        for factor, strength in strengths.items():
            values = self.scores[factor].loadings
            parent = self.stocks.underlying @ values
            achieved = self.weights @ values - (0 if factor == "beta" else parent)
            name = label(factor).capitalize()
            rows.append((name, targets.get(factor, np.nan), achieved, parent, strength))
        return pd.DataFrame(rows, columns=["factor", "target", "achieved", "parent", "strength"])

    def weighed(self) -> Weighed:
        stocks = self.stocks
        figures: dict[str, Floats] = {}
        for factor, score in self.scores.items():
            figures |= score.inputs | {f"{factor}_z": score.z}
            if factor in self.tilts:
                figures[f"{factor}_tilt"] = self.tilts[factor]
        figures |= {"underlying_weight": stocks.underlying} | self.figures
        bands = {
            f"{each.by.capitalize()} bands": each.exhibit(targets, self.weights)
            for each, targets in self._bands
        }
        diagnostics = Diagnostics(
            self._explain,
            {name: stocks.spread(values, np.nan) for name, values in figures.items()},
            self.exhibits | bands,
            (*self._data_warnings(), *self.warnings),
        )
        return Weighed(stocks.spread(self.weights), diagnostics)

    def _data_warnings(self) -> list[str]:
        found = []
        for factor, score in self.scores.items():
            if score.waived:
                waived = words.listing(f"'{name}'" for name in score.waived)
                found.append(f"The {label(factor)} factor is scored without {waived}, by waiver.")
            if score.missing.any() and not score.missing.all() and factor != "dividend_yield":
                named = self.stocks.named(score.missing)
                found.append(f"No {label(factor)} data, so a Z-score of 0: {named}.")
        return found

    def _explain(self, row: int) -> list[str]:
        at = int(np.searchsorted(self.stocks.rows, row))
        if row not in self.stocks.rows[at : at + 1]:
            return []
        weight = self.stocks.underlying[at]
        lines = [f"Its weight in the underlying index is {words.percent(weight, 4)}."]
        lines += [self._factor_sentence(factor, at) for factor in self.scores]
        for cause, weights in self._stages:
            if weights[at] == 0 < weight:
                lines.append(f"{cause}, it is left out.")
            elif abs(weights[at] - weight) > 1e-9 * weight:
                lines.append(f"{cause}, it weighs {words.percent(weights[at], 4)}.")
            weight = weights[at]
        return lines

    def _factor_sentence(self, factor: str, at: int) -> str:
        score, context = self.scores[factor], self.stocks.context
        parts = [
            f"{measure_of(name).label} {context.show(name, values[at])}"
            for name, values in score.inputs.items()
            if not np.isnan(values[at])
        ]
        default = " by default" if score.missing[at] else ""
        parts.append(f"Z-score {score.z[at]:+.3f}{default}")
        if factor in self.tilts:
            parts.append(f"tilt ×{words.number(self.tilts[factor][at])}")
        return f"{label(factor).capitalize()}: {'; '.join(parts)}."
