"""A run of an index's days: calculating it, storing it, and replaying it as it was published."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import compress, pairwise
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.arrays import Floats, as_days
from indexadmin.core.errors import Refusal
from indexadmin.core.levels.history import History
from indexadmin.core.levels.rounding import rounded
from indexadmin.core.levels.state import State
from indexadmin.core.rulebook import Rulebook
from indexadmin.core.rules import Rules
from indexadmin.store import levels
from indexadmin.store.store import Between, Entry
from indexadmin.store.tables.levels import Calculated, FailedCapCheck, IndexEvent
from indexadmin.workflow.levels import closes
from indexadmin.workflow.levels.family import Family
from indexadmin.workflow.levels.inputs import Inputs

if TYPE_CHECKING:
    from indexadmin.workflow.known import Known

RETURNS = ("level", "total_return", "net_return", "domestic_return")
_SAVED_EVERY, _YEAR = timedelta(28), timedelta(366)


@dataclass(eq=False)
class Stretch:
    """`figures` are the columns of the `levels` table. A derived index has nothing else."""

    rulebook: Rulebook
    days: list[date] = field(default_factory=list)
    figures: dict[str, Floats] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    facts: list[IndexEvent | FailedCapCheck] = field(default_factory=list)
    saves: list[State] = field(default_factory=list)
    state: State | None = None
    """At the last close."""
    joint: Floats | None = None
    """The figures of the day before the first, if that was calculated again on the way."""

    @classmethod
    def of(cls, rulebook: Rulebook, table: pd.DataFrame, notes: Iterable[str] = ()) -> Stretch:
        figures = {str(name): table[name].to_numpy(float) for name in table if name != "date"}
        return cls(rulebook, as_days(table["date"]).tolist(), figures, list(notes))

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame({"date": as_days(self.days).astype("datetime64[s]"), **self.figures})

    def keep(self, wanted: list[bool]) -> None:
        """Leaves out the other days."""
        self.days, mask = list(compress(self.days, wanted)), np.array(wanted, bool)
        self.figures = {name: values[mask] for name, values in self.figures.items()}

    def begin_with(self, earlier: Stretch) -> None:
        self.days = earlier.days + self.days
        self.figures = {
            name: np.concatenate([earlier.figures[name], values])
            for name, values in self.figures.items()
        }

    @property
    def decimals(self) -> list[int | None]:
        return [self.rulebook.on(day).decimals for day in self.days]

    def published(self) -> pd.DataFrame:
        return as_published(self.table.assign(decimals=np.array(self.decimals, float)))

    def write(self, entry: Entry) -> None:
        levels.put(entry, self.rulebook.id, self.days, self.decimals, self.figures)
        entry.add(*self.facts)
        for state in self.saves:
            closes.save(entry, self.rulebook.id, state)
        entry.indices.add(self.rulebook.id)


def as_published(table: pd.DataFrame) -> pd.DataFrame:
    """Each day's levels to the places that its `decimals` gives."""
    if table["decimals"].isna().all():
        return table
    places = [None if np.isnan(each) else int(each) for each in table["decimals"]]
    names = [name for name in RETURNS if name in table and table[name].notna().any()]
    return table.assign(**{name: list(map(rounded, table[name], places)) for name in names})


def first_day(rulebook: Rulebook, state: State) -> Stretch:
    row = dict.fromkeys(levels.FIGURES, 0.0) | dict.fromkeys(RETURNS, state.level)
    row |= {"divisor": state.divisor, "market_value": state.market_value}
    figures = {name: np.array([value], float) for name, value in row.items()}
    return Stretch(rulebook, [state.day], figures, saves=[state], state=state)


def onward(inputs: Inputs, index: str, state: State, after: date, until: date) -> Stretch:
    """The days after `after` and up to `until`, from a saved close no later than either."""
    stretch = Stretch(inputs.family.rulebook(index))
    days: list[date] = []
    blocks = []
    for before, history in _parts(inputs, index, state, until):
        figures = history.figures()
        figures["level"] = figures["price_return"]
        days += history.days
        blocks.append(np.column_stack([figures[name] for name in levels.FIGURES]))
        stretch.facts += _events(index, before, history, figures["divisor"], after)
        stretch.facts += _failed_checks(inputs, index, before, history, after)
        stretch.notes += history.applied_notes
        stretch.state = history.state
        if before.day > state.day:
            stretch.saves.append(before)
    if _is_worth_saving(inputs, index, before, history):
        stretch.saves.append(history.state)
    block, old = np.vstack(blocks), bisect_right(days, after)
    stretch.joint = block[old - 1] if old else None
    stretch.days = days[old:]
    stretch.figures = dict(zip(levels.FIGURES, block[old:].T, strict=True))
    return stretch


def _parts(
    inputs: Inputs, index: str, state: State, until: date
) -> Iterator[tuple[State, History]]:
    """Each history with the close it starts from, which is saved.

    A year at a time bounds any later replay.
    """
    years = range(state.day.year, until.year) if until - state.day > _YEAR else ()
    ends = [date(year, 12, 31) for year in years]
    for end in [*(day for day in ends if state.day < day), until]:
        history = inputs.history(index, state, end)
        yield state, history
        state = history.state


def _is_worth_saving(inputs: Inputs, index: str, before: State, history: History) -> bool:
    """Reviews, additions and a parent's changes are slow to replay, so a close follows them."""
    first, last = before.day, history.state.day
    return (
        last - first >= _SAVED_EVERY
        or bool(history.rebalancings())
        or any(cause == "add" for _, cause, _, _ in history.changes())
        or any(first < each.ex_date <= last for each in inputs.followed(index, first).inherited)
    )


class Past:
    """Indices as they were published, from what was known at the time."""

    def __init__(self, workspace: Known, indices: list[str]) -> None:
        self._workspace, self._indices = workspace, indices
        self._inputs: dict[int, Inputs] = {}

    def history(self, index: str, day: date, entry: int) -> History:
        """Up to a close, as the calculation in that audit entry had it."""
        inputs = self.at(entry)
        store = inputs.workspace.store
        state = closes.find(store, index, day - timedelta(1)) or closes.saved(store, index, day)
        return inputs.history(index, state, day)

    def state(self, index: str, day: date) -> State:
        """The close from which the next day's published level went on, or will."""
        run = self._workspace.store.latest(
            Calculated, index_id=index, after=Between(None, day), date=Between(day)
        )
        if run is None:
            raise Refusal(f"{index} has no level on {words.day(day)}.")
        inputs = self.at(run.entry)
        state = closes.saved(inputs.workspace.store, index, day)
        return state if state.day == day else inputs.history(index, state, day).state

    def at(self, entry: int) -> Inputs:
        if entry not in self._inputs:
            then = self._workspace.at(entry)
            known = then.rulebooks.adopted().keys() & self._indices
            self._inputs[entry] = Inputs(Family.of(then), sorted(known))
        return self._inputs[entry]


def company_weights(holdings: pd.DataFrame, companies: dict[str, str]) -> pd.Series:
    named = [companies.get(security) or security for security in holdings["id"]]
    return holdings["weight"].groupby(np.array(named, object)).sum()


def _events(
    index: str, before: State, history: History, divisors: Floats, after: date
) -> list[IndexEvent]:
    opens = dict(zip(history.days, pairwise([before.divisor, *divisors.tolist()]), strict=True))
    rebalancings = [
        IndexEvent(index, day, cause, "", change, *opens[day], turnover)
        for day, cause, turnover, change in history.rebalancings()
        if day > after
    ]
    return rebalancings + [
        IndexEvent(index, day, cause, security, change, *opens[day], None)
        for day, cause, security, change in history.changes()
        if day > after
    ]


def _failed_checks(
    inputs: Inputs, index: str, before: State, history: History, after: date
) -> list[FailedCapCheck]:
    rulebook, found = inputs.family.rulebook(index), []
    for day in history.days:
        if day > after and _is_checked(inputs, rules := rulebook.on(day), day):
            held = (before.positions, history.state.positions)
            companies = {k: v for each in held for k, v in zip(each.ids, each.company, strict=True)}
            weights = company_weights(history.holdings(day), companies)
            triggers = rules.maintenance.triggers(
                as_days([day]),
                weights.to_numpy()[None, :],
                inputs.family.calendar(rules.calendar),
                weights.index.to_numpy(object),
            )
            found += [FailedCapCheck(index, day, t.reason, t.dates.effective) for t in triggers]
    return found


def _is_checked(inputs: Inputs, rules: Rules, day: date) -> bool:
    return any(
        check.weights == "closing"
        and check.falls_on(as_days([day]), inputs.family.calendar(rules.calendar)).any()
        for check in rules.maintenance.cap_checks
    )
