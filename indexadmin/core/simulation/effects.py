"""What an action would do to an index, shown before it is saved."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from indexadmin.core.actions import Action, Add, Delete, place, to_table
from indexadmin.core.actions.adjusting import adjuster_of
from indexadmin.core.actions.membership import Removal
from indexadmin.core.levels.aligned import AlignedMarketData
from indexadmin.core.levels.engine import Engine
from indexadmin.core.levels.history import Preview
from indexadmin.core.levels.state import State
from indexadmin.core.market import Market
from indexadmin.core.simulation.simulator import IndexRun, Simulator

_SHOWN = ["price", "index_shares", "weight"]


@dataclass(frozen=True, eq=False)
class Effect:
    securities: pd.DataFrame
    """`id`, then price, index shares and weight, each `_before` and `_after`."""
    divisor_before: float
    divisor_after: float
    level_before: float
    level_after: float
    """It differs only where a security leaves at a price other than its close."""
    dividend_points: float
    notes: list[str]


def effect(
    simulator: Simulator, index: str, state: State, actions: Sequence[Action]
) -> Effect | None:
    """As if they alone went ex at the open after the state's close; None if it is untouched.

    Terms that are impossible at those closes are refused.
    """
    run = IndexRun(simulator, index, state, state.day, launched=True)
    held, data = set(state.positions.ids), run.engine.data
    actions = [
        each.model_copy(update={"ex_date": data.next_day})
        for each in actions
        if getattr(each, "index", None) in (None, index)
        and (each.type == "add" or held.intersection(_named(each)))
    ]
    if not actions:
        return None
    named = [security for each in actions for security in _named(each)]
    table = to_table(each for each in actions if each.type != "dividend_correction")
    alone = Market(data.adjuster.prices, data.market.fx, table)
    data = AlignedMarketData(alone, data.calendar, state.day, state.day)
    engine = Engine(run.rulebook, state, data, run, named)
    engine.change(
        sorted((e for e in actions if isinstance(e, Add | Delete) and e.index), key=place)
    )
    engine.open(reviews=False)
    opened = Preview(engine)
    before = opened.log.holdings(data.adjuster.prices, state.day).set_index("id")
    ids = pd.Index(list(dict.fromkeys([*named, *opened.events["id"]])), name="id")
    after = opened.holdings.set_index("id")
    ids = ids[ids.isin(before.index) | ids.isin(after.index)]
    if (
        not ids.isin([each.id for each in actions]).any()
        and opened.events.empty
        and not opened.notes
    ):
        return None
    sides = {"before": before, "after": after}
    securities = pd.DataFrame(
        {
            f"{name}_{when}": side[name].reindex(ids, fill_value=np.nan if name == "price" else 0.0)
            for name in _SHOWN
            for when, side in sides.items()
        }
    )
    shown = Effect(
        securities.reset_index(),
        state.divisor,
        opened.divisor,
        state.level,
        opened.level,
        dividend_points=0.0,
        notes=[] if any(isinstance(each, Removal) for each in actions) else opened.notes,
    )
    adjuster, points = adjuster_of(alone), 0.0
    for row in adjuster.actions.rows(("dividend",), None, None):
        if (payer := adjuster.actions.id(row)) in after.index:
            line = after.loc[[payer]].iloc[0]
            amount = adjuster.payable(row, line["price"], line["currency"], state.day)
            points += amount * line["fx"] * line["index_shares"] / opened.divisor
    return replace(shown, dividend_points=float(points))


def _named(action: Action) -> list[str]:
    return [action.id, *filter(None, [getattr(action, "other_id", None)])]
