"""A published level, worked out again from what was known when it was published."""

from __future__ import annotations

from datetime import date, timedelta
from typing import TYPE_CHECKING

import pandas as pd

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.store import levels
from indexadmin.store.tables.audit import AuditEntry
from indexadmin.store.tables.levels import Calculated
from indexadmin.workflow.levels.closes import saved
from indexadmin.workflow.levels.derived import Derivations
from indexadmin.workflow.levels.family import Family
from indexadmin.workflow.levels.inputs import Inputs
from indexadmin.workflow.levels.starting import opening
from indexadmin.workflow.levels.stretch import first_day, onward
from indexadmin.workflow.reproduction import Reproduction, compare

if TYPE_CHECKING:
    from indexadmin.workflow.known import Known


def reproduce(workspace: Known, index: str, day: date) -> Reproduction:
    name = workspace.rulebooks.get(index).on(day).name
    stored = levels.get(workspace.store, index, day, day)
    if stored.empty:
        raise Refusal(f"{name} has no published level on {words.day(day)}.")
    entry, title = int(stored["entry"].iloc[0]), f"{name}, {words.day(day)}"
    published = words.day(workspace.store.select(AuditEntry, entry=entry)[0].at.date())
    basis = (
        f"Worked out again from what was known at audit entry {entry}, when it was published "
        f"on {published}."
    )
    try:
        # With nothing remembered, so that the stored inputs themselves are read.
        again = _calculated(workspace.at(entry, afresh=True), index, day)
    except Refusal as refusal:
        return Reproduction.of(title, basis, [(str(day), "level", "stored", str(refusal))])
    stored = stored.drop(columns=["entry", "decimals"]).dropna(axis="columns")
    was, now = (
        each.set_index(each["date"].dt.strftime("%Y-%m-%d")).drop(columns="date")
        for each in (stored, again[again["date"] == pd.Timestamp(day)])
    )
    return Reproduction.of(title, basis, compare(was, now))


def _calculated(then: Known, index: str, day: date) -> pd.DataFrame:
    family, start = Family.of(then), then.levels.started(index)
    run = then.store.latest(Calculated, index_id=index)
    assert start is not None and run is not None
    if family.rulebook(index).on().derived:
        after = run.after if run.after > start.date else None
        return Derivations(then).onward(index, after, day).table
    if day == start.date:
        return first_day(family.rulebook(index), opening(family, start)).table
    state = saved(then.store, index, day - timedelta(1))
    return onward(Inputs(family, [index]), index, state, day - timedelta(1), day).table
