"""A published level, recalculated from the data known when it was published."""

from datetime import date

import pandas as pd

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.progress import Progress, silent
from indexadmin.core.simulation.simulator import Simulator
from indexadmin.store import levels
from indexadmin.store.tables.audit import AuditEntry
from indexadmin.store.tables.levels import Calculated, Level
from indexadmin.workflow.known import Known
from indexadmin.workflow.levels.as_published import AsPublished, day_before
from indexadmin.workflow.levels.derived import Derivations
from indexadmin.workflow.levels.segments import first_day
from indexadmin.workflow.levels.starting import opening
from indexadmin.workflow.reproduction import Reproduction, compare

_HELD = ["price", "fx", "index_shares"]


def differing(known: Known, progress: Progress = silent) -> list[Reproduction]:
    """Replays the last day of every calculation that stands. An error carries on to that day."""
    runs = known.store.values(Calculated, ["index_id", "date", "entry"])
    found = []
    for done, (index, day, entry) in enumerate(dict.fromkeys(runs)):
        progress(done / len(runs), f"Replaying {day}")
        level = known.store.latest(Level, index_id=index, date=day)
        if level and level.entry == entry and level.level is not None:
            found.append(reproduce(known, index, level.date, afresh=False))
    return [each for each in found if not each.same]


def reproduce(known: Known, index: str, day: date, afresh: bool = True) -> Reproduction:
    """With `afresh` nothing cached is used, so that the stored inputs themselves are read."""
    name = known.rulebooks.get(index).on(day).name
    stored = levels.get(known.store, index, day, day)
    if stored.empty:
        raise Refusal(f"{name} has no published level on {words.day(day)}.")
    entry, title = int(stored["entry"].iloc[0]), f"{name}, {words.day(day)}"
    published = words.day(known.store.select(AuditEntry, entry=entry)[0].at.date())
    then = known.at(entry, afresh=afresh)
    run = then.levels.last_run(index)
    release = f" by version {run.release}" if run and run.release else ""
    basis = (
        f"Recalculated from the data known at audit entry {entry}, when it was published "
        f"on {published}{release}."
    )
    try:
        again, held = _calculated(then, index, day)
        on_record = None if held is None else AsPublished(then).day(index, day).holdings()
    except Refusal as refusal:
        return Reproduction.of(title, basis, [(str(day), "level", "stored", str(refusal))])
    stored = stored.drop(columns=["entry", "decimals"]).dropna(axis="columns")
    was, now = (
        each.set_index(each["date"].dt.strftime("%Y-%m-%d")).drop(columns="date")
        for each in (stored, again[again["date"] == pd.Timestamp(day)])
    )
    differences = compare(was, now)
    if held is not None and on_record is not None:
        differences += compare(on_record.set_index("id")[_HELD], held.set_index("id"))
    return Reproduction.of(title, basis, differences)


def _calculated(then: Known, index: str, day: date) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The levels and, for an index of securities, the holdings at the close."""
    start, run = then.levels.started(index), then.levels.last_run(index)
    assert start is not None and run is not None
    if then.rulebooks.get(index).on().derived:
        after = run.after if run.after > start.date else None
        return Derivations(then).calculate_from(index, after, day).table, None
    simulator = Simulator(then.membership)
    if eve := day_before(then, index, day):
        history = simulator.run(index, then.levels.saved_close(index, eve.date), day)
        return history.daily.rename(columns={"price_return": "level"}), history.holdings(day)
    state = opening(then, start)
    held = simulator.run(index, state, day, launched=True).holdings(day)
    return first_day(simulator, index, state).table, held
