"""How closely an index mirrors the sector and country mix of the market it stands for."""

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Floats, Mask
from indexadmin.core.review.context import Context
from indexadmin.core.sectors import Grouping, groups


def balance(
    context: Context, by: Grouping, selected: Mask, market: Mask
) -> tuple[pd.DataFrame, Floats]:
    """Float-cap weights by group, and for each row its group's gap: index less market."""
    position, names = pd.factorize(groups(context.universe, by), sort=True)
    caps = np.nan_to_num(context.optional("float_cap"))

    def weights(rows: Mask) -> Floats:
        totals: Floats = np.bincount(position, caps * rows).astype(float)
        return totals / (totals.sum() or np.nan)

    new, target = weights(selected), weights(market)
    table = pd.DataFrame(
        {
            by: names,
            "current_weight": weights(context.is_current),
            "weight": new,
            "universe_weight": target,
            "gap": new - target,
        }
    )
    table = table[(table[["current_weight", "weight", "universe_weight"]] > 0).any(axis=1)]
    return table.sort_values("gap", ignore_index=True), (new - target)[position]
