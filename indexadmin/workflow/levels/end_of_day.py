"""Calculate to date: every index, each after those that it reads, in one transaction."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Literal

import numpy as np

from indexadmin.core import words
from indexadmin.core.derived.order import in_dependency_order
from indexadmin.core.errors import Refusal
from indexadmin.core.levels.rounding import rounded
from indexadmin.core.levels.state import State
from indexadmin.core.progress import Progress
from indexadmin.core.simulation.simulator import Simulator
from indexadmin.store.levels import FIGURES
from indexadmin.store.store import Entry
from indexadmin.store.tables.levels import Calculated, IndexEvent, Level
from indexadmin.version import __version__
from indexadmin.workflow.adoption import store_calendars
from indexadmin.workflow.connection import Connection
from indexadmin.workflow.known import Known
from indexadmin.workflow.levels import starting
from indexadmin.workflow.levels.derived import Derivations
from indexadmin.workflow.levels.late_inputs import Cause, LateInputs
from indexadmin.workflow.levels.recalculating import Recalculated, Recalculator
from indexadmin.workflow.levels.segments import LevelSegment, calculate_from
from indexadmin.workflow.proposals import Proposals
from indexadmin.workflow.review_calculation import unanswered_breach

Outcome = Literal["calculated", "up to date", "stopped", "not started"]


@dataclass
class Report:
    """How one index fared."""

    index: str
    name: str
    to: date | None = None
    days: int = 0
    stopped: str = ""
    waiting: tuple[Cause, ...] = ()
    """The late inputs that would change its published levels."""
    notes: tuple[str, ...] = ()

    @property
    def outcome(self) -> Outcome:
        if self.to is None:
            return "not started"
        return "stopped" if self.stopped else "calculated" if self.days else "up to date"

    @property
    def note(self) -> str:
        causes = [f"A restatement is waiting. {words.sentence(e.what)}" for e in self.waiting[:1]]
        return " ".join(filter(None, [self.stopped, *causes, *self.notes]))


def latest_data(known: Known) -> date:
    """The last day with prices or a value of a series."""
    if (span := known.data.span("prices", "series")) is None:
        raise Refusal("No prices are loaded yet, so there is nothing to calculate.")
    return span[1]


def calculate(
    connection: Connection,
    known: Known,
    proposals: Proposals,
    until: date | None,
    progress: Progress,
) -> list[Report]:
    with connection.act("analyst", "Calculate") as entry:
        latest = latest_data(known)
        store_calendars(entry, known)
        run = _EndOfDay(known, entry, min(until or latest, latest))
        ordered = in_dependency_order(known.rulebooks.adopted().values())
        for done, rulebook in enumerate(ordered):
            progress(done / len(ordered), f"Calculating {rulebook.on().name}")
            run.advance(rulebook.id)
        progress(1, "Saving")
        if days := [each.to for each in run.reports.values() if each.to and each.days]:
            counted = words.count(len(days), "index", "indices")
            entry.summary = entry.summary or f"Calculated {counted} to {words.day(max(days))}"
            if known.proposals.pending("restatement"):
                proposals.void_outdated(
                    "Levels were calculated", lambda each: each.terms.kind == "restatement"
                )
    return list(run.reports.values())


class _EndOfDay:
    def __init__(self, known: Known, entry: Entry, until: date) -> None:
        self.known, self.entry, self.until = known, entry, until
        self.rulebooks = known.rulebooks.adopted()
        self.simulator, self.derivations = Simulator(known.membership), Derivations(known)
        self.recalculator = Recalculator(known, self.simulator, self.derivations, known.today)
        self.late = LateInputs(known)
        self.causes = self.late.by_index()
        self.reports: dict[str, Report] = {}

    def advance(self, index: str) -> None:
        rules = self.rulebooks[index].on()
        report = self.reports[index] = Report(index, rules.name)
        try:
            last = self.late.runs.get(index) or self._start(index, report)
            report.to = last.date
            (self._derive if rules.derived else self._value)(last, report)
        except Refusal as refusal:
            report.stopped = str(refusal)
        for other in self.derivations.reads(index) if rules.derived and report.to else ():
            if self.reports[other].stopped:
                report.stopped = f"It reads {self.rulebooks[other].name}, which is stopped."
        breach = rules.maintenance.cap_checks and unanswered_breach(self.known, index)
        if breach:
            due = words.day(breach.dates.effective)
            report.notes += (f"{breach.reason} It is due to be capped after the close of {due}.",)

    def _start(self, index: str, report: Report) -> Calculated:
        rules = self.rulebooks[index].on(date.min)
        base, known = rules.base, self.known
        if base.date > self.until or not (rules.derived or starting.starts_itself(known, index)):
            raise Refusal(starting.why_not(known, index))
        if rules.derived:
            starting.start_derived(
                self.entry, known, self.derivations, index, base.date, base.value
            )
        else:
            starting.start_holding(self.entry, known, index, base.date, base.value)
        report.days = 1
        return Calculated(index, base.date, base.date, release=__version__, entry=self.entry.number)

    def _derive(self, last: Calculated, report: Report) -> None:
        again = self._look_back(last, report)
        # The saved state rests on the inputs as they were, so a late one sets it aside.
        resume = not (self.causes.get(last.index_id) or self.late.rejected_from(last))
        segment = self.derivations.calculate_from(
            last.index_id, last.date, self.until, resume=resume
        )
        filled: set[date] = set()
        if again and not report.waiting:  # A late value may fill a day that had no level.
            filled = set(again.segment.days).difference(again.old["date"].dt.date)
        segment.keep([day > last.date or day in filled for day in segment.days])
        if segment.days:
            self._write(last, segment, report, None)

    def _value(self, last: Calculated, report: Report) -> None:
        """An index of securities. It usually goes on by replaying from its last saved close."""
        index, again = last.index_id, self._look_back(last, report)
        saved = self.known.levels.saved_close(index)
        if (until := self.simulator.priced_to(index, saved, last.date, self.until)) <= last.date:
            return
        close, corrections, absorbed = None, list[IndexEvent](), None
        if rejected := self.late.rejected_from(last):
            (close, corrections), absorbed = self._corrected(last, rejected), rejected
        elif again and not report.waiting:
            close, absorbed = again.segment.state, again.first
        usual = not (close or report.waiting) and last.release is not None
        if (segment := self._replayed(last, saved, until) if usual else None) is None:
            # Today's inputs do not lead from the saved close to the published one, or something
            # stops the index. Either way it goes on from the published close.
            close = close or self.recalculator.published.state(index, last.date)
            if (segment := self._as_far_as_possible(index, close, until, report)) is None:
                return
            segment.saves.insert(0, close)
        segment.facts += [replace(each, date=segment.days[0]) for each in corrections]
        self._write(last, segment, report, absorbed)

    def _look_back(self, last: Calculated, report: Report) -> Recalculated | None:
        """Late inputs wait for a decision only if they would change a published level."""
        if not (causes := self.causes.get(last.index_id)):
            return None
        try:
            again = self.recalculator.recalculate(last, causes[0].day)
        except Refusal as refusal:
            report.waiting, report.notes = tuple(causes), (f"It cannot be worked out. {refusal}",)
            return None
        report.waiting = tuple(causes) if len(again.differences) else ()
        return again

    def _replayed(self, last: Calculated, saved: State, until: date) -> LevelSegment | None:
        """The new days, if the days since the saved close come out as they were published."""
        index = last.index_id
        try:
            segment = calculate_from(self.simulator, index, saved, last.date, until)
        except Refusal:
            return None
        if (row := segment.overlap_row) is None:
            return segment
        (stored,) = self.known.store.values(Level, FIGURES, last=1, index_id=index, date=last.date)
        return segment if tuple(row) == stored or np.allclose(row, stored, 1e-12, 0) else None

    def _as_far_as_possible(
        self, index: str, close: State, until: date, report: Report
    ) -> LevelSegment | None:
        """The days before the one that stops it, found by halving."""
        good, bad, trying, segment = close.day, until, until, None
        while good < trying:
            try:
                found = calculate_from(self.simulator, index, close, close.day, trying)
                good, segment = trying, found if found.days else None
            except Refusal as refusal:
                bad, report.stopped = trying, str(refusal)
            trying = good + timedelta((bad - good).days // 2)
        return segment

    def _corrected(self, last: Calculated, first: date) -> tuple[State, list[IndexEvent]]:
        """After a rejection the level stands, but the index must come to hold the right shares."""
        published = self.recalculator.published.state(last.index_id, last.date)
        right = self.recalculator.recalculate(last, first).segment.state
        assert right is not None
        ours, theirs = published.positions, right.positions
        if np.array_equal(ours.ids, theirs.ids) and np.allclose(
            ours.index_shares, theirs.index_shares, rtol=1e-12, atol=0
        ):
            return published, []
        places = self.rulebooks[last.index_id].on(last.date).calculation.divisor_decimals
        divisor = rounded(right.market_value / published.level, places)
        kept = ("level", "total_factor", "net_factor", "domestic_factor")
        close = replace(right, divisor=divisor, **{each: getattr(published, each) for each in kept})
        change = right.market_value - published.market_value
        event = (last.index_id, last.date, "correction", "", change, published.divisor, divisor)
        return close, [IndexEvent(*event, None)]

    def _write(
        self, last: Calculated, segment: LevelSegment, report: Report, absorbed: date | None
    ) -> None:
        segment.write(self.entry)
        notes = tuple(dict.fromkeys(segment.notes))
        waiting = tuple(cause.to_json() for cause in report.waiting)
        report.to, report.days = max(last.date, *segment.days), report.days + len(segment.days)
        report.notes += tuple(note for note in notes if note not in last.notes)
        span = last.index_id, last.date, report.to
        self.entry.add(Calculated(*span, notes, waiting, absorbed, release=__version__))
