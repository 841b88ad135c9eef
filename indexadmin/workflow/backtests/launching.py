"""Giving a new index its backtest as its history."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.progress import Progress, part
from indexadmin.core.rulebook import Rulebook
from indexadmin.store import levels
from indexadmin.store.tables.rulebooks import RulebookVersion
from indexadmin.workflow.backtests.approved import as_approved, departure
from indexadmin.workflow.backtests.result import BacktestResult, Candidate
from indexadmin.workflow.backtests.running import Backtester
from indexadmin.workflow.connection import Connection
from indexadmin.workflow.known import Known
from indexadmin.workflow.levels import history

_SERIES = {
    "price_return": "level",
    "level": "level",
    "total_return": "total_return",
    "net_return": "net_return",
}
"""The stored column of each of a backtest's series."""


class HistoryDiffers(Refusal):
    """The history would not be the backtest that was approved, and nobody has accepted that."""


def launch(
    connection: Connection,
    known: Known,
    start_index: Callable[[str, date | None], object],
    index: str,
    day: date | None,
    progress: Progress,
    accept_differences: bool,
) -> BacktestResult:
    """Each series is scaled to meet the first live level, so that no published figure changes."""
    with connection.act("member", "Launch with a backtest") as entry:
        rulebook = known.rulebooks.get(index)
        _must_be_second_person(known, index, entry.user)
        started = known.levels.started(index)
        if started is None or day not in (None, started.date):
            start_index(index, day)
        started = known.levels.started(index)
        assert started is not None
        taken = known.levels.taken_over(index)
        if len(known.levels.earlier(index)) or (taken and taken.proposal):
            raise Refusal(f"{rulebook.name} has an earlier history, or was taken over with one.")
        first = started.date
        rules = Candidate(Rulebook(index, rulebook.document_on(first)), rulebook.name, True)
        result = _history(known, rules, first, accept_differences, progress)
        if not result.start < result.end == first:
            raise Refusal(f"The data gives {rulebook.name} no history up to {words.day(first)}.")
        table, live = result.unrounded, levels.get(known.store, index, first, first).iloc[0]
        scaled = {
            name: table[name] * live[stored] / table[name].iloc[-1]
            for name, stored in _SERIES.items()
            if name in table
        }
        history.record(entry, index, table[["date"]].assign(**scaled).iloc[:-1])
        entry.indices.add(index)
        entry.summary = " ".join(
            [
                f"{rulebook.name} starts on {words.day(first)}, with back-tested levels from "
                f"{words.day(result.start)}.",
                result.basis,
                *result.caveats,
            ]
        )
    return result


def _history(
    known: Known, rules: Candidate, first: date, accept_differences: bool, progress: Progress
) -> BacktestResult:
    """The approved backtest if it reaches the first live day, and otherwise one on today's data."""
    approved = as_approved(known, rules.rulebook.id, first, part(progress, 0, 0.5))
    now = Backtester(known, end=first).run(rules, progress=part(progress, 0.5, 1))
    if approved is None:
        basis = "No backtest was approved with its rules, so the history is on today's data."
        return replace(now, basis=basis)
    differs = departure(approved, now)
    if approved.start < approved.end == first:
        basis = "The history is the backtest that was approved."
        since = f" One on today's data would differ. {differs}" * bool(differs)
        return replace(approved, basis=basis + since)
    basis = (
        f"The approved backtest ends on {words.day(approved.end)}, so the history to "
        f"{words.day(first)} is on today's data."
    )
    if not differs:
        return replace(now, basis=f"{basis} The two agree on the days that they share.")
    basis += f" That is not what the approver saw. {differs}"
    if not accept_differences:
        raise HistoryDiffers(basis)
    return replace(now, basis=basis)


def _must_be_second_person(known: Known, index: str, user: str) -> None:
    for version in known.store.select(RulebookVersion, index_id=index)[:1]:
        if version.proposal and known.proposals.get(version.proposal).terms.by == user:
            raise Refusal("You proposed this index, so another committee member must launch it.")
