"""The backtest that an index's approver saw, and where a later one departs from it."""

from contextlib import suppress
from datetime import date

import pandas as pd

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.levels.history import RETURNS
from indexadmin.core.progress import Progress
from indexadmin.core.rulebook import Rulebook
from indexadmin.store.tables.rulebooks import RulebookVersion
from indexadmin.workflow.backtests.result import BacktestResult, Candidate
from indexadmin.workflow.backtests.running import Backtester
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.rulebooks import proposed_rules

_SAME_BP = 0.01
"""Daily returns that are this close, in basis points, differ only by rounding."""


def as_approved(known: Known, index: str, first: date, progress: Progress) -> BacktestResult | None:
    """The last proposal of the rules that apply on `first`, on the data held when it was made.

    It ends no later than `first`. None if nobody proposed the rules, or there was no backtest.
    """
    for version in reversed(known.store.select(RulebookVersion, index_id=index)):
        if not version.proposal:
            continue
        proposal = known.proposals.get(version.proposal)
        rulebook, effective = proposed_rules(proposal)
        if effective and effective > first:
            continue
        rules = Candidate(Rulebook(index, rulebook.document_on(first)), rulebook.name, True)
        with suppress(Refusal):
            tester = Backtester(known.at(proposal.terms.entry), end=first)
            return tester.run(rules, progress=progress)
        break
    return None


def departure(approved: BacktestResult, now: BacktestResult) -> str:
    """Where the daily returns differ, on the days that both have. Empty if they agree."""
    old, new = (each.unrounded.set_index("date") for each in (approved, now))
    days = old.index.intersection(new.index)
    series = [name for name in (*RETURNS, "level") if name in old and name in new]
    ratios = new.loc[days, series] / old.loc[days, series]
    gaps = ((ratios / ratios.shift() - 1).abs() * 1e4).max(axis="columns")
    said = []
    if now.start != approved.start:
        said.append(f"It starts on {words.day(now.start)}, not {words.day(approved.start)}.")
    if len(gaps := gaps[gaps > _SAME_BP]):
        dates = pd.DatetimeIndex(gaps.index).date
        said.append(
            f"Its return differs on {words.count(len(dates), 'day')}, first on "
            f"{words.day(dates[0])}, and most on {words.day(dates[gaps.argmax()])}, by "
            f"{gaps.max():,.2f} bp."
        )
    return " ".join(said)
