"""Calculate to date: every index, each after those that it reads, in one transaction."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.derived.order import in_dependency_order
from indexadmin.core.errors import Refusal
from indexadmin.core.levels.rounding import rounded
from indexadmin.core.levels.state import State
from indexadmin.core.progress import Progress
from indexadmin.core.sheet import Column, Sheet
from indexadmin.store.levels import FIGURES
from indexadmin.store.store import Entry
from indexadmin.store.tables.levels import Calculated, IndexEvent, Level
from indexadmin.workflow.known.proposals import Proposal
from indexadmin.workflow.levels import recent, starting
from indexadmin.workflow.levels.derived import Derivations
from indexadmin.workflow.levels.family import Family
from indexadmin.workflow.levels.inputs import Inputs, last_close
from indexadmin.workflow.levels.late import Cause, Lateness
from indexadmin.workflow.levels.redoing import Redoer, Redone
from indexadmin.workflow.levels.standing import Standing
from indexadmin.workflow.levels.stretch import Stretch, onward

if TYPE_CHECKING:
    from indexadmin.workflow.known import Known
    from indexadmin.workflow.workspace import Workspace

Outcome = Literal["calculated", "up to date", "stopped", "not started"]
_COLUMNS = (
    Column("index", "Index"),
    Column("name", "Name"),
    Column("outcome", "Outcome"),
    Column("date", "Calculated to", "date"),
    Column("days", "New days", "count"),
    Column("restatement", "To restate", "flag"),
    Column("note", "Note"),
)


def latest_data(workspace: Known) -> date:
    """The last day with prices or a value of a series."""
    if (day := recent.last_day(workspace, "prices", "series")) is None:
        raise Refusal("No prices are loaded yet, so there is nothing to calculate.")
    return day


def calculate(workspace: Workspace, until: date | None, progress: Progress) -> Sheet:
    with workspace.act("analyst", "Calculate") as entry:
        latest = latest_data(workspace.known)
        run, rows = _Run(workspace.known, entry, min(until or latest, latest)), []
        ordered = in_dependency_order(workspace.rulebooks.adopted().values())
        for done, rulebook in enumerate(ordered):
            name = rulebook.on().name
            progress(done / len(ordered), f"Calculating {name}")
            report = run.advance(rulebook.id)
            rows.append((rulebook.id, name, *report.row()))
        progress(1, "Saving")
        if days := [row[3] for row in rows if row[3] and row[4]]:
            counted = words.count(len(days), "index", "indices")
            entry.summary = entry.summary or f"Calculated {counted} to {words.day(max(days))}"
            if workspace.proposals.pending("restatement"):
                workspace.proposals.void_outdated("Levels were calculated", _is_restatement)
    table = pd.DataFrame(rows, columns=[column.key for column in _COLUMNS])
    return Sheet("End of day", table.astype({"date": "datetime64[s]"}), _COLUMNS)


def _is_restatement(proposal: Proposal) -> bool:
    return proposal.terms.kind == "restatement"


@dataclass
class _Report:
    to: date | None = None
    days: int = 0
    stopped: str = ""
    waiting: tuple[Cause, ...] = ()
    notes: tuple[str, ...] = ()

    def row(self) -> tuple[Outcome, date | None, int, bool, str]:
        outcome: Outcome = "calculated" if self.days else "up to date"
        outcome = "not started" if self.to is None else "stopped" if self.stopped else outcome
        causes = [f"A restatement is waiting. {words.sentence(e.what)}" for e in self.waiting[:1]]
        note = " ".join(filter(None, [self.stopped, *causes, *self.notes]))
        return outcome, self.to, self.days, bool(self.waiting), note


class _Run:
    def __init__(self, workspace: Known, entry: Entry, until: date) -> None:
        self.workspace, self.store, self.entry = workspace, workspace.store, entry
        self.until, self.family = until, Family.of(workspace)
        self.standing = Standing(self.family, until)
        self.lateness, runs = Lateness(self.standing), self.standing.runs
        self.causes = {index: self.lateness.causes(run) for index, run in runs.items()}
        # Most indices simply go on. Those that start or look back are traced from their reviews.
        self.usual = {
            index
            for index, run in runs.items()
            if not (self.causes[index] or self.lateness.rejected_from(run))
        }
        others = [
            index
            for index in sorted(self.family.rulebooks.keys() - self.usual)
            if index in runs or starting.starts_itself(self.family, index)
        ]
        self.going_on = Inputs(self.standing, sorted(self.usual), until)
        self.traced, self.derivations = Inputs(self.family, others, until), Derivations(workspace)
        self.redoer = Redoer(self.traced, self.derivations, workspace.today)
        self.reports: dict[str, _Report] = {}

    def advance(self, index: str) -> _Report:
        report = self.reports[index] = _Report()
        derived = self.family.rulebook(index).on().derived is not None
        try:
            last = self.standing.runs.get(index) or self._start(index, report)
            report.to = last.date
            (self._derive if derived else self._hold)(last, report)
        except Refusal as refusal:
            report.stopped = str(refusal)
        for other in self.derivations.reads(index) if derived and report.to else ():
            if self.reports[other].stopped:
                report.stopped = f"It reads {self.family.rulebook(other).name}, which is stopped."
        return report

    def _inputs(self, index: str) -> Inputs:
        return self.going_on if index in self.usual else self.traced

    def _start(self, index: str, report: _Report) -> Calculated:
        rules = self.family.rulebook(index).on(date.min)
        base = rules.base
        if base.date > self.until or not (
            rules.derived or starting.starts_itself(self.family, index)
        ):
            raise Refusal(starting.why_not(self.family, index))
        if rules.derived:
            starting.start_derived(
                self.entry, self.workspace, self.derivations, index, base.date, base.value
            )
        else:
            starting.start_holding(self.entry, self.family, index, base.date, base.value)
        report.days = 1
        return Calculated(index, base.date, base.date, entry=self.entry.number)

    def _derive(self, last: Calculated, report: _Report) -> None:
        redone = self._look_back(last, report)
        stretch = self.derivations.onward(last.index_id, last.date, self.until)
        filled: set[date] = set()
        if redone and not report.waiting:  # A late value may fill a day that had no level.
            filled = set(redone.stretch.days).difference(redone.old["date"].dt.date)
        stretch.keep([day > last.date or day in filled for day in stretch.days])
        if stretch.days:
            self._write(last, stretch, report, None)

    def _hold(self, last: Calculated, report: _Report) -> None:
        index, redone = last.index_id, self._look_back(last, report)
        state = self.standing.close(index)
        if (until := self._priced_to(last, state)) <= last.date:
            return
        rejected = self.lateness.rejected_from(last)
        close, absorbed = None, None
        corrections: list[IndexEvent] = []
        if rejected:
            close, corrections = self._corrected(last, rejected)
            absorbed = rejected
        elif report.waiting:
            close = self.redoer.past.state(index, last.date)
        elif redone:
            close, absorbed = redone.stretch.state, redone.first
        if close and self._leads_to(index, state, close):
            close, absorbed = None, None
        stretch = None if close else self._replayed(last, state, until)
        if stretch is None:
            # The inputs no longer lead from the saved close to the published one, or something
            # stops the index. Either way it goes on from the published close.
            close = close or self.redoer.past.state(index, last.date)
            if (stretch := self._as_far_as_possible(index, close, until, report)) is None:
                return
            stretch.saves.insert(0, close)
        stretch.facts += [replace(each, date=stretch.days[0]) for each in corrections]
        self._write(last, stretch, report, absorbed)

    def _look_back(self, last: Calculated, report: _Report) -> Redone | None:
        """Late inputs wait for a decision only if they would change a published level."""
        if not (causes := self.causes.get(last.index_id)):
            return None
        try:
            redone = self.redoer.redo(last, causes[0].day)
        except Refusal as refusal:
            report.waiting, report.notes = tuple(causes), (f"It cannot be worked out. {refusal}",)
            return None
        report.waiting = tuple(causes) if len(redone.differences) else ()
        return redone

    def _priced_to(self, last: Calculated, state: State) -> date:
        """No level is published for a day until some constituent has closed on it, or after."""
        index, until = last.index_id, max(self.until, last.date)
        calendar = self.family.rulebook(index).on(until).calendar
        inputs = self._inputs(index)
        tape = inputs.tape(inputs.market(state.day, until), calendar, last.date, until)
        if (day := last_close(tape, state.positions.ids)) < until:
            return max(day, last_close(tape, inputs.family.timeline(index, until).on(until) or ()))
        return day

    def _replayed(self, last: Calculated, state: State, until: date) -> Stretch | None:
        """The new days, if the days since the saved close come out as they were published."""
        try:
            stretch = onward(self._inputs(last.index_id), last.index_id, state, last.date, until)
        except Refusal:
            return None
        if stretch.joint is None:
            return stretch
        (stored,) = self.store.values(
            Level, FIGURES, last=1, index_id=last.index_id, date=last.date
        )
        same = tuple(stretch.joint) == stored or np.allclose(stretch.joint, stored, 1e-12, 0)
        return stretch if same else None

    def _as_far_as_possible(
        self, index: str, close: State, until: date, report: _Report
    ) -> Stretch | None:
        """The days before the one that stops it, found by halving."""
        good, bad, trying, stretch = close.day, until, until, None
        while good < trying:
            try:
                found = onward(self._inputs(index), index, close, close.day, trying)
                good, stretch = trying, found if found.days else None
            except Refusal as refusal:
                bad, report.stopped = trying, str(refusal)
            trying = good + timedelta((bad - good).days // 2)
        return stretch

    def _leads_to(self, index: str, state: State, close: State) -> bool:
        with suppress(Refusal):
            return self.traced.history(index, state, close.day).state.to_json() == close.to_json()
        return False

    def _corrected(self, last: Calculated, first: date) -> tuple[State, list[IndexEvent]]:
        """After a rejection the level stands, but the index must come to hold the right shares."""
        published = self.redoer.past.state(last.index_id, last.date)
        right = self.redoer.redo(last, first).stretch.state
        assert right is not None
        ours, theirs = published.positions, right.positions
        if np.array_equal(ours.ids, theirs.ids) and np.allclose(
            ours.index_shares, theirs.index_shares, rtol=1e-12, atol=0
        ):
            return published, []
        places = self.family.rulebook(last.index_id).on(last.date).calculation.divisor_decimals
        divisor = rounded(right.market_value / published.level, places)
        kept = ("level", "total_factor", "net_factor", "domestic_factor")
        close = replace(right, divisor=divisor, **{each: getattr(published, each) for each in kept})
        change = right.market_value - published.market_value
        event = (last.index_id, last.date, "correction", "", change, published.divisor, divisor)
        return close, [IndexEvent(*event, None)]

    def _write(
        self, last: Calculated, stretch: Stretch, report: _Report, absorbed: date | None
    ) -> None:
        stretch.write(self.entry)
        notes = tuple(dict.fromkeys(stretch.notes))
        waiting = tuple(cause.to_json() for cause in report.waiting)
        report.to, report.days = max(last.date, *stretch.days), report.days + len(stretch.days)
        report.notes += tuple(note for note in notes if note not in last.notes)
        self.entry.add(Calculated(last.index_id, last.date, report.to, notes, waiting, absorbed))
