"""An underlying index's holdings, with each constituent's past returns."""

import numpy as np

from indexadmin.core.arrays import Days
from indexadmin.core.derived.chaining import daily_ratio
from indexadmin.core.derived.run import Run
from indexadmin.core.derived.sources import Allocations, index_of
from indexadmin.core.errors import MissingData, Refusal


def allocations(run: Run, name: str, days: Days, weights_from: np.datetime64) -> Allocations:
    """From the workspace; or, for an outside index, from series named `INDEX:weight:SERIES`."""
    if (index := run.sources.index(name)) and index.allocations:
        held = index.allocations()
        if days[0] < held.days[0]:
            raise Refusal(f"The holdings of '{name}' start on {held.days[0]}, not {days[0]}.")
        return held
    prefix = f"{index_of(name)}:weight"
    group = run.sources.group(prefix)
    group.pop("cash", None)
    if not group:
        raise MissingData(
            prefix,
            f"The holdings of '{name}' are not known. Import each constituent's levels as a "
            f"series, and its weight as a series named '{prefix}:' and that series' name.",
        )
    dated = np.maximum(days, weights_from)
    weights = np.column_stack([run.latest(each.name, dated, False) for each in group.values()])
    returns = np.column_stack([daily_ratio(run.levels(each, days)) - 1 for each in group])
    return Allocations(days, weights, returns)
