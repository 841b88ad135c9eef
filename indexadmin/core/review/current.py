"""What an index weighs going into a review, at the review's prices."""

from dataclasses import replace

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Floats
from indexadmin.core.caps.limits import CURRENT_WEIGHT
from indexadmin.core.errors import Refusal
from indexadmin.core.review.context import Context
from indexadmin.core.review.outcome import weigh
from indexadmin.core.review.overrides import Override
from indexadmin.core.review.screening import Screening
from indexadmin.core.rules import Rules
from indexadmin.core.selection import Selected


def from_holdings(context: Context, holdings: pd.Series) -> Floats | None:
    """From the index shares that a calculated index holds, by id."""
    shares = holdings.reindex(context.universe.ids).to_numpy(float)
    values = np.nan_to_num(shares * context.optional("price") * context.fx)
    return values / float(values.sum()) if values.any() else None


def weights(rules: Rules, context: Context) -> Floats | None:
    """From the last review's AWFs or, with only a list of members, by weighting them afresh."""
    members = context.is_current & (context.optional("price") > 0)
    if not members.any():
        return None
    if context.previous is not None and rules.weighting.treatment != "price_weighted":
        awf = context.previous["awf"].reindex(context.universe.ids).to_numpy(float)
        awf = np.where(awf > 0, awf, 1.0)  # A member that the last review did not weight.
        values = np.where(members, np.nan_to_num(awf * context.optional("float_cap")), 0.0)
        if values.any():
            return values / float(values.sum())
    # These are the current weights, so a turnover limit has nothing to start from.
    waiver = Override("waive", "The weights are being estimated.", column=CURRENT_WEIGHT)
    context = replace(context, overrides=(*context.overrides, waiver))
    try:
        return weigh(
            rules, Screening(context, members, (), members), Selected(members), members
        ).weights
    except Refusal:
        return None
