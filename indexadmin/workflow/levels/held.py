"""The workspace's gate, and the record of what it holds."""

from datetime import date, timedelta
from functools import cache, partial
from typing import NamedTuple

import pandas as pd

from indexadmin.core.prices import Prices
from indexadmin.core.reconciling.levels import Official
from indexadmin.core.simulation.gate import DayException, Gate, Key
from indexadmin.core.simulation.simulator import Simulator
from indexadmin.core.simulation.tolerances import Tolerances
from indexadmin.store.store import Between, Entry
from indexadmin.store.tables.data import SecondClose
from indexadmin.store.tables.levels import ConfirmedException, HeldDays
from indexadmin.workflow.known import Known
from indexadmin.workflow.levels.published import Published


class Hold(NamedTuple):
    index_id: str
    day: date
    level: float | None
    reason: str


def gate(known: Known, simulator: Simulator) -> Gate:
    tolerances = known.settings.get().tolerances or Tolerances()

    @cache
    def confirmed_on(day: date) -> set[tuple[str, ...]]:
        return set(known.store.values(ConfirmedException, ["subject", "kind", "detail"], date=day))

    def is_confirmed(key: Key) -> bool:
        return key[1:] in confirmed_on(key[0])

    def official(index: str, since: date) -> Official | None:
        run = known.levels.parallel_run(index)
        return Official(known.levels.official(index, since), run.tolerance) if run else None

    inputs = partial(_second_source, known), official, known.levels.retracted()
    return Gate(simulator, tolerances, known.today, is_confirmed, *inputs)


def at_next_open(known: Known, gate: Gate, index: str) -> list[DayException]:
    """The unapproved changes that wait at the open after the index's last released close."""

    def holdings(day: date) -> pd.DataFrame:
        published = Published(known, index)
        return published.holdings(published.day(day))

    last = known.levels.calculated_to(index)
    return gate.of_lists(index, last, last + timedelta(1), last, holdings) if last else []


def open_is_held(known: Known, index: str, day: date) -> bool:
    """Whether the next-open and event files of a day would give out a change that is held."""
    if not known.data.loads("members") or day != known.levels.calculated_to(index):
        return False
    return bool(at_next_open(known, gate(known, Simulator(known.membership)), index))


def record(entry: Entry, known: Known, holds: list[Hold]) -> bool:
    """Writes nothing if the same was held last time. Returns whether it wrote of a hold."""
    rows = tuple(
        {"index": index, "date": day.isoformat(), "level": level, "reason": reason}
        for index, day, level, reason in holds
    )
    before = known.store.latest(HeldDays)
    if rows == (before.indices if before else ()):
        return False
    entry.add(HeldDays(rows))
    entry.indices.update(each.index_id for each in holds)
    return bool(holds)


def _second_source(known: Known, start: date, end: date) -> Prices:
    if not (loads := known.data.in_force("second_prices", start=start, end=end)):
        return Prices.empty()
    columns = ["date", "id", "close"]
    rows = known.store.values(SecondClose, columns, load=list(loads), date=Between(start, end))
    table = pd.DataFrame(rows, columns=columns).drop_duplicates(["date", "id"], keep="last")
    return Prices.from_long(table)
