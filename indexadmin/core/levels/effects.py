"""What an action would do to an index, shown before it is saved."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from indexadmin.core.actions import Action, to_table
from indexadmin.core.actions.adjusting import adjuster_of
from indexadmin.core.actions.membership import Removal
from indexadmin.core.calendars import Calendar
from indexadmin.core.levels.engine import Engine
from indexadmin.core.levels.history import Preview
from indexadmin.core.levels.replay import Replay
from indexadmin.core.levels.state import State
from indexadmin.core.levels.tape import Tape
from indexadmin.core.market import Market
from indexadmin.core.rulebook import Rulebook
from indexadmin.core.snapshot import Universes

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
    action: Action,
    rulebook: Rulebook,
    state: State,
    market: Market,
    calendar: Calendar,
    universes: Universes | None = None,
    alongside: Sequence[Action] = (),
) -> Effect | None:
    """As if it alone went ex at the open after the state's close; None if the index is untouched.

    Actions `alongside` go ex with it. Terms that are impossible at those closes are refused.
    """
    held, opens = set(state.positions.ids), calendar.shift(state.day, 1)
    actions = [
        each
        for each in (action, *alongside)
        if getattr(each, "index", None) in (None, rulebook.id)
        and (each.type == "add" or held.intersection(_named(each)))
    ]
    if not actions:
        return None
    named = [security for each in actions for security in _named(each)]
    table = to_table(
        each.model_copy(update={"ex_date": opens})
        for each in actions
        if each.type != "dividend_correction"
    )
    alone = Market(adjuster_of(market).prices, market.fx, table)
    engine = Engine(rulebook, state, Tape(alone, calendar, state.day, state.day), (), universes)
    before = Replay(engine).holdings(0, False).set_index("id")
    opened = Preview(engine, routine=False)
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
