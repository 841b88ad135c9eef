"""What actions that are not yet approved would do to every index that they touch."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import pandas as pd

from indexadmin.core.actions import Action, from_table
from indexadmin.core.errors import Refusal
from indexadmin.core.levels.state import State
from indexadmin.core.simulation import effects
from indexadmin.core.simulation.family import Family
from indexadmin.core.simulation.simulator import Simulator
from indexadmin.core.source import Overlay
from indexadmin.workflow.known import Known
from indexadmin.workflow.levels.as_published import AsPublished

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


def effect(known: Known, table: pd.DataFrame) -> pd.DataFrame:
    """Each ex-date's actions together, at the latest closes before it."""
    by_day: dict[date, list[Action]] = defaultdict(list)
    for action in from_table(table):
        by_day[action.ex_date].append(action)
    tables = [each for day in sorted(by_day) for each in _on(known, table, by_day[day])]
    found = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
    kinds = dict.fromkeys(_FIGURES, "float64") | {"ex_date": "datetime64[s]"}
    return found.reindex(columns=list(COLUMNS)).astype(kinds)


def _on(known: Known, table: pd.DataFrame, actions: list[Action]) -> Iterator[pd.DataFrame]:
    day, eve = actions[0].ex_date, actions[0].ex_date - timedelta(1)
    new = table[pd.to_datetime(table["ex_date"]) == pd.Timestamp(day)]
    family, trial = known.membership, Family(Overlay(known.source, more_actions=new))
    projection, published = Simulator(family, known.market.priced_on(eve)), AsPublished(known)
    for index in (each for each in known.rulebooks.adopted() if family.reset_by(each, eve)):
        held = family.on(index, eve, after_close=True) or frozenset()
        own = [each for each in actions if _touches(each, index, held)]
        before, tried = (each.members(index, day) for each in (family, trial))
        own += [e for e in tried.inherited if e.ex_date == day and e not in before.inherited]
        problems = [problem for when, problem in tried.problems if when == day]
        try:
            shown = _shown(known, projection, published, index, own) if own else None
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


def _shown(
    known: Known,
    projection: Simulator,
    published: AsPublished,
    index: str,
    actions: Sequence[Action],
) -> pd.DataFrame | None:
    eve = known.membership.calendar(index).shift(actions[0].ex_date, -1)
    state, calculated = _after_close(known, projection, published, index, eve)
    found = effects.effect(projection, index, state, actions)
    if found is None:
        return None
    whole: dict[str, Any] = {name: getattr(found, name) for name in _WHOLE if calculated}
    notes = found.notes + ([] if calculated else ["It is not calculated, so it has no divisor."])
    return found.securities.assign(**whole, note=" ".join(notes))


def _after_close(
    known: Known, projection: Simulator, published: AsPublished, index: str, day: date
) -> tuple[State, bool]:
    """With any review of that evening in place, and whether it has a real divisor."""
    start, last = known.levels.started(index), known.levels.calculated_to(index)
    if (reset := known.membership.reset_by(index, day)) is None:
        raise Refusal(f"{known.rulebooks.get(index).name} has no constituents yet.")
    if start is None or last is None or day < start.date:
        return projection.from_reset(index, reset, day).history().state, False
    state = projection.run(index, published.state(index, min(day, last)), day).state
    if reset.day == day and reset.is_review and not reset.launched:
        new = projection.launch(index, reset)
        state = replace(new, level=state.level, divisor=new.market_value / state.level)
    return state, True
