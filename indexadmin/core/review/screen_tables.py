"""What the screens did, as tables."""

import numpy as np
import pandas as pd

from indexadmin.core.review.screening import Screening, Untested
from indexadmin.core.review.tables import securities

NEAR = 0.10
"""A value within this fraction of its threshold is a near miss."""


def funnel(screening: Screening) -> pd.DataFrame:
    """How many securities each screen removes from those that reach it."""
    still_in = screening.pool
    stages = [("Universe", "", len(still_in), 0)]
    if not still_in.all():
        stages.append(("Parent", "In the parent index.", still_in.sum(), (~still_in).sum()))
    for rule, result in screening.results:
        removed = (still_in & ~result.passed).sum()
        still_in = still_in & result.passed
        title = f"{rule.title} (no data)" if isinstance(result, Untested) else rule.title
        stages.append((title, rule.describe(), still_in.sum(), removed))
    return pd.DataFrame(stages, columns=["stage", "rule", "remaining", "removed"])


def grid(screening: Screening, complete: bool = True) -> pd.DataFrame:
    """The pool against the screens, largest first. The index holds each one's universe row.

    A screen's column is named by its position, since titles may repeat.
    """
    context = screening.context
    marks = {
        f"screen_{at}": "Untested"
        if isinstance(result, Untested)
        else np.where(result.passed, "Pass", "Fail")
        for at, (_, result) in enumerate(screening.results)
    }
    table = securities(context)[["id", "name"]].assign(
        eligible=np.where(screening.eligible, "Yes" if complete else "So far", "No"), **marks
    )
    rows = np.flatnonzero(screening.pool)
    return table.iloc[rows[np.argsort(-context.optional("float_cap")[rows], kind="stable")]]


def near_misses(screening: Screening) -> pd.DataFrame:
    """Securities that one threshold decided narrowly, either way."""
    failures = np.sum([~result.passed for _, result in screening.results], axis=0)
    ids, names = screening.context.universe.ids, screening.context.universe.texts_or("name")
    found = [
        (ids[row], names[row], rule.title, result.passed[row], result.cell(row), result.margin[row])
        for rule, result in screening.results
        if result.margin is not None
        for row in np.flatnonzero(
            screening.pool & (failures == ~result.passed) & (np.abs(result.margin) <= NEAR)
        ).tolist()
    ]
    table = pd.DataFrame(found, columns=["id", "name", "screen", "passed", "value", "margin"])
    return table.sort_values("margin", key=np.abs, ignore_index=True)
