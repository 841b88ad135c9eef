"""What actions that are not yet approved would do to every index that they touch."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import TYPE_CHECKING, Any

import pandas as pd

from indexadmin.core.actions import Action, from_table
from indexadmin.core.errors import Refusal
from indexadmin.core.levels import effects
from indexadmin.workflow.levels.family import Family
from indexadmin.workflow.levels.inputs import Listings
from indexadmin.workflow.levels.projecting import Projection, priced_on

if TYPE_CHECKING:
    from indexadmin.workflow.known import Known

_WHOLE = ("divisor_before", "divisor_after", "level_before", "level_after", "dividend_points")
_FIGURES = (
    *(
        f"{name}_{when}"
        for name in ("price", "index_shares", "weight")
        for when in ("before", "after")
    ),
    *_WHOLE,
)
COLUMNS = ("index", "ex_date", "id", *_FIGURES, "note")


def effect(workspace: Known, table: pd.DataFrame) -> pd.DataFrame:
    """Each ex-date's actions together, at the latest closes before it."""
    by_day: dict[date, list[Action]] = defaultdict(list)
    for action in from_table(table):
        by_day[action.ex_date].append(action)
    family = Family.of(workspace)
    tables = [each for day in sorted(by_day) for each in _on(family, table, by_day[day])]
    found = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
    kinds = dict.fromkeys(_FIGURES, "float64") | {"ex_date": "datetime64[s]"}
    return found.reindex(columns=list(COLUMNS)).astype(kinds)


def _on(family: Family, table: pd.DataFrame, actions: list[Action]) -> Iterator[pd.DataFrame]:
    day, eve = actions[0].ex_date, actions[0].ex_date - timedelta(1)
    new = table[pd.to_datetime(table["ex_date"]) == pd.Timestamp(day)]
    trial = Family(family.workspace, new)
    indices = [index for index in family.workspace.rulebooks.adopted() if family.anchor(index, eve)]
    projection = Projection(family, indices, priced_on(family.workspace, eve))
    for index in indices:
        held = family.timeline(index, eve).on(eve, after_close=True) or frozenset()
        own = [each for each in actions if _touches(each, index, held)]
        known, tried = (each.timeline(index, day) for each in (family, trial))
        own += [
            each for each in tried.inherited if each.ex_date == day and each not in known.inherited
        ]
        problems = [problem for when, problem in tried.problems if when == day]
        try:
            shown = _shown(projection, index, own) if own else None
        except Refusal as refusal:
            shown, problems = None, [*problems, str(refusal)]
        if shown is None and problems:
            ids = list(dict.fromkeys(each.id for each in own or actions))
            shown = pd.DataFrame({"id": ids, "note": " ".join(problems)})
        if shown is not None:
            yield shown.assign(index=index, ex_date=pd.Timestamp(day))


def _touches(action: Action, index: str, held: frozenset[str]) -> bool:
    if (named := getattr(action, "index", None)) or action.type == "add":
        return named == index
    return action.id in held or getattr(action, "other_id", None) in held


def _shown(projection: Projection, index: str, actions: Sequence[Action]) -> pd.DataFrame | None:
    family, day = projection.family, actions[0].ex_date
    rulebook = family.rulebook(index)
    calendar = family.calendar(rulebook.on(day).calendar)
    eve = calendar.shift(day, -1)
    state, calculated = projection.after_close(index, eve)
    market = projection.market(min(eve, projection.priced_on), day)
    listings = Listings(projection, index, market)
    found = effects.effect(actions[0], rulebook, state, market, calendar, listings, actions[1:])
    if found is None:
        return None
    whole: dict[str, Any] = {name: getattr(found, name) for name in _WHOLE if calculated}
    notes = found.notes + ([] if calculated else ["It is not calculated, so it has no divisor."])
    return found.securities.assign(**whole, note=" ".join(notes))
