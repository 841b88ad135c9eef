"""How well an index represents its market."""

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Floats
from indexadmin.core.errors import Refusal
from indexadmin.core.sectors import Grouping, groups
from indexadmin.core.universe import Universe


def against_market(
    universe: Universe, weights: Floats, float_caps: Floats, by: Grouping
) -> pd.DataFrame:
    """Each group's weight in the index and in the universe, heaviest in the market first.

    The market is weighted by float cap, in one currency. A security without one weighs nothing.
    """
    caps = np.nan_to_num(float_caps)
    if not caps.sum() > 0:
        raise Refusal("The universe has no float caps by which to weigh the market.")
    market = caps / caps.sum()
    lines = {
        by: groups(universe, by),
        "count": weights > 0,
        "weight": weights,
        "market_weight": market,
    }
    table = pd.DataFrame(lines).groupby(by, as_index=False).sum()
    table = table[(table["weight"] > 0) | (table["market_weight"] > 0)]
    table = table.assign(difference=table["weight"] - table["market_weight"])
    return table.sort_values(["market_weight", by], ascending=[False, True], ignore_index=True)


def coverage(weights: Floats, float_caps: Floats) -> float:
    """The share of the market's float cap that is in the index's constituents."""
    return float(np.nansum(float_caps[weights > 0]) / np.nansum(float_caps))
