"""An index's first level, and why an index has none."""

from __future__ import annotations

import math
from dataclasses import replace
from datetime import date
from itertools import starmap
from typing import TYPE_CHECKING

import pandas as pd

from indexadmin.core import words
from indexadmin.core.arrays import as_days
from indexadmin.core.errors import Refusal
from indexadmin.core.levels.rounding import rounded
from indexadmin.core.levels.state import State
from indexadmin.core.sheet import Column, Sheet
from indexadmin.store import levels
from indexadmin.store.store import Entry
from indexadmin.store.tables.levels import Calculated, IndexStart
from indexadmin.workflow.levels.anchors import Anchor
from indexadmin.workflow.levels.derived import Derivations
from indexadmin.workflow.levels.family import Family
from indexadmin.workflow.levels.projecting import Projection
from indexadmin.workflow.levels.stretch import Stretch, first_day

if TYPE_CHECKING:
    from indexadmin.workflow.known import Known
    from indexadmin.workflow.workspace import Workspace

_SEEDING_DAYS = 400
"""How many days a derived index may need behind it, as for a volatility, before it can start."""
_STATUS = (
    Column("index", "Index"),
    Column("name", "Name"),
    Column("date", "Calculated to", "date"),
    Column("level", "Level", "level"),
    Column("change", "Day", "percent"),
    Column("note", "Note"),
)


def start(workspace: Workspace, index: str, day: date | None, level: float | None) -> IndexStart:
    with workspace.act(("analyst", "member"), "Start index") as entry:
        if index not in workspace.rulebooks.adopted():
            workspace.rulebooks.adopt(index)
        rules = workspace.rulebooks.get(index).on(day or date.min)
        if started := workspace.levels.started(index):
            raise Refusal(f"{rules.name} was started on {words.day(started.date)}.")
        level = rules.base.value if level is None else level
        if not (0 < level < math.inf or (level == 0 and rules.derived)):
            raise Refusal(f"An index cannot start at {level:g}.")
        if rules.derived:
            started = start_derived(
                entry, workspace.known, Derivations(workspace.known), index, day, level
            )
        else:
            family = Family.of(workspace.known)
            started = start_holding(entry, family, index, day or earliest(family, index), level)
        entry.summary = entry.summary or f"{rules.name} at {level:,g} on {words.day(started.date)}"
        # Member lists dated after the start no longer count.
        if workspace.data.loads("members"):
            workspace.proposals.void_outdated(f"{rules.name} was started")
    return started


def start_holding(entry: Entry, family: Family, index: str, day: date, level: float) -> IndexStart:
    workspace, rulebook = family.workspace, family.rulebook(index)
    if (anchor := family.anchor(index, day)) is None:
        raise Refusal(
            f"{rulebook.name} has no constituents on {words.day(day)}. "
            f"It can start from {words.day(earliest(family, index))}."
        )
    if anchor.load and (
        "member" not in workspace.users.get(entry.user).roles
        or workspace.data.get(anchor.load).by == entry.user
    ):
        raise Refusal(
            f"The constituents of {rulebook.name} come from a loaded list, which nobody has "
            "approved. A committee member other than the person who loaded it must start it."
        )
    if not family.calendar(rulebook.on(day).calendar).is_open(day):
        raise Refusal(f"{words.day(day)} is not a business day of {rulebook.on(day).calendar}.")
    started = IndexStart(index, day, level, anchor.proposal)
    return _begin(entry, started, first_day(rulebook, opening(family, started, anchor)))


def start_derived(
    entry: Entry,
    workspace: Known,
    derivations: Derivations,
    index: str,
    day: date | None,
    level: float,
) -> IndexStart:
    rulebook, refusals = workspace.rulebooks.get(index), []
    for first in [day] if day else _candidates(workspace, derivations, index):
        try:
            table = derivations.history(index, first, (first, level)).outputs.table
        except Refusal as refusal:
            refusals.append(refusal)
        else:
            start = IndexStart(index, first, level, None)
            return _begin(entry, start, Stretch.of(rulebook, table))
    raise refusals[-1]


def opening(family: Family, start: IndexStart, anchor: Anchor | None = None) -> State:
    """The first close: the constituents as last set, followed through the actions since."""
    index, day, rulebook = start.index_id, start.date, family.rulebook(start.index_id)
    anchor = anchor or family.anchor(index, day, after_close=bool(start.proposal))
    if anchor is None or (start.proposal and not anchor.proposal):
        raise Refusal(f"The review or list from which {rulebook.name} started no longer stands.")
    projection = Projection(family, [index], day)
    state = projection.from_anchor(index, anchor, day).state
    closes = projection.market(anchor.reference, day).prices.between(day, day)
    if not pd.notna(closes.of(state.positions.ids).close).any():
        raise Refusal(f"No constituent of {rulebook.name} has a close on {words.day(day)}.")
    places = rulebook.on(day).calculation.divisor_decimals
    if not (divisor := rounded(state.market_value / start.level, places)) > 0:
        raise Refusal(f"{rulebook.name} cannot start at {start.level:g}: its divisor would be 0.")
    return replace(state, level=start.level, divisor=divisor, domestic_factor=1.0)


def earliest(family: Family, index: str) -> date:
    """The base date or, failing that, the first day after it with constituents and prices."""
    rules = family.rulebook(index).on(date.min)
    if not family.anchors.get(index):
        raise Refusal(f"{rules.name} has no constituents yet. Review it, or load its members.")
    priced = filter(None, (load.first_date for load in family.workspace.data.loads("prices")))
    day = max(rules.base.date, family.anchors[index][0].day, min(priced, default=date.min))
    return family.calendar(rules.calendar).roll(day, "next")


def starts_itself(family: Family, index: str) -> bool:
    """Whether an approved review takes effect on its base date, which leaves nothing to choose."""
    base = family.rulebook(index).on(date.min).base.date
    anchor = family.anchor(index, base)
    return anchor is not None and bool(anchor.proposal) and anchor.day == base


def why_not(family: Family, index: str) -> str:
    """What an index that has no level is waiting for."""
    rules = family.rulebook(index).on(date.min)
    base = words.day(rules.base.date)
    if rules.derived:
        for other in Derivations(family.workspace).reads(index):
            if family.workspace.levels.calculated_to(other) is None:
                return f"It reads {family.rulebook(other).name}, which is not calculated yet."
        return f"It starts by itself if its inputs reach back to {base}. Otherwise start it."
    if not family.anchors.get(index):
        return "It has no constituents yet. Review it, or load its members."
    if starts_itself(family, index):
        return f"It starts once the closes of its base date, {base}, are calculated."
    return f"It is not started. It can start from {words.day(earliest(family, index))}."


def status(workspace: Known) -> Sheet:
    family, rows = Family.of(workspace), []
    for index, rulebook in workspace.rulebooks.adopted().items():
        row: dict[str, object] = {"index": index, "name": rulebook.on().name, "note": ""}
        if (run := workspace.store.latest(Calculated, index_id=index)) is None:
            row["note"] = why_not(family, index)
        else:
            *before, last = starmap(rounded, levels.last_two(workspace.store, index, run.date))
            row |= {"date": run.date, "level": last}
            row["change"] = last / before[0] - 1 if before and before[0] else math.nan
        rows.append(row)
    table = pd.DataFrame(rows, columns=[column.key for column in _STATUS])
    kinds = {"date": "datetime64[s]", "level": "float64", "change": "float64"}
    return Sheet("Indices", table.astype(kinds), _STATUS)


def _candidates(workspace: Known, derivations: Derivations, index: str) -> list[date]:
    rules = workspace.rulebooks.get(index).on(date.min)
    assert rules.derived is not None
    calendar, sources = workspace.market.calendar(rules.calendar), derivations.sources(index)
    days = rules.derived.calculation_days(sources, calendar, rules.currency)
    return days[days >= as_days([rules.base.date])][:_SEEDING_DAYS].tolist() or [rules.base.date]


def _begin(entry: Entry, start: IndexStart, stretch: Stretch) -> IndexStart:
    entry.add(start, Calculated(start.index_id, start.date, start.date))
    stretch.write(entry)
    return start
