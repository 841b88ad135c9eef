"""Splitting a relative return into sector allocation and stock selection.

Each period follows Brinson and Fachler, with the interaction counted as selection. Returns
compound and effects add, so Carino's logarithmic factors link the periods. The linked effects sum
to the index's return less the benchmark's.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Floats, Ints, Texts

OTHER = "Changes between reviews"
"""What holding the opening weights does not explain, such as a deletion within the period."""
TOTAL = "Total"
_FIGURES = ["weight", "benchmark_weight", "allocation", "selection"]


@dataclass(frozen=True, eq=False)
class Held:
    """An index over one period. The arrays have an element for each opening constituent."""

    sectors: Texts
    weights: Floats
    returns: Floats
    gain: float
    """The return of the index itself."""


@dataclass(frozen=True, eq=False)
class Period:
    days: int
    index: Held
    benchmark: Held


def attribution(periods: Sequence[Period]) -> pd.DataFrame:
    """`sector,weight,benchmark_weight,allocation,selection,total`, with weights averaged over
    time. The sectors come first, the best leading, then `OTHER` and `TOTAL`."""
    own, other = np.array([(each.index.gain, each.benchmark.gain) for each in periods]).T
    whole = np.prod(1 + own, keepdims=True) - 1, np.prod(1 + other, keepdims=True) - 1
    links, days = _carino(own, other) / _carino(*whole), sum(each.days for each in periods)
    parts = [
        _effects(each) * [each.days / days, each.days / days, link, link]
        for each, link in zip(periods, links, strict=True)
    ]
    table = pd.concat(parts).groupby(level=0).sum()
    table["total"] = table["allocation"] + table["selection"]
    table, sums = table.sort_values("total", ascending=False), table.sum()
    relative = float(whole[0][0] - whole[1][0])
    table.loc[OTHER, "total"] = relative - sums["total"]
    table.loc[TOTAL] = [*sums[_FIGURES], relative]
    return table.rename_axis("sector").reset_index()


def _effects(period: Period) -> pd.DataFrame:
    index, benchmark = period.index, period.benchmark
    codes, sectors = pd.factorize(np.concatenate([index.sectors, benchmark.sectors]))
    weight, gain = _by_sector(index, codes[: len(index.sectors)], len(sectors))
    market_weight, market_gain = _by_sector(benchmark, codes[len(index.sectors) :], len(sectors))
    # Holding a sector that the benchmark lacks is wholly a choice of allocation.
    market_gain = np.where(market_weight > 0, market_gain, gain)
    allocation = (weight - market_weight) * (market_gain - market_weight @ market_gain)
    figures = weight, market_weight, allocation, weight * (gain - market_gain)
    return pd.DataFrame(dict(zip(_FIGURES, figures, strict=True)), index=sectors)


def _by_sector(held: Held, codes: Ints, count: int) -> tuple[Floats, Floats]:
    """Each sector's weight and return."""
    weights = np.bincount(codes, held.weights, count).astype(float)
    contributions = np.bincount(codes, held.weights * held.returns, count)
    return weights, np.divide(contributions, weights, out=np.zeros(count), where=weights > 0)


def _carino(own: Floats, other: Floats) -> Floats:
    """The difference of the logarithmic returns, per unit of difference in the simple ones."""
    apart = np.abs(own - other) > 1e-9
    factors: Floats = np.divide(
        np.log1p(own) - np.log1p(other), own - other, out=1 / (1 + own), where=apart
    )
    return factors
