"""Checking, before a day's files go out, the stored rows that they are written from.

Verifying a whole workspace takes too long for every night, so only the audit entries behind the
day are checked: its calculations, its closes and rates, its reviews and the actions ahead.
"""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta
from typing import Any

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.store.cache import cached
from indexadmin.store.row import Row
from indexadmin.store.store import Between
from indexadmin.store.tables.actions import ActionTerms
from indexadmin.store.tables.data import Load
from indexadmin.store.tables.levels import (
    Calculated,
    IndexEvent,
    Level,
    PublishedHoldings,
    RestatedLevel,
    SavedClose,
)
from indexadmin.store.tables.proposals import Decision
from indexadmin.store.tables.reviews import ReviewResult
from indexadmin.store.tables.rulebooks import RulebookVersion
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.resets import ApprovedReview
from indexadmin.workflow.levels.events import EVENTS_AHEAD
from indexadmin.workflow.publications.issuing import first_tampered

_NEIGHBOURS = timedelta(10)
"""Reaches the calculation days before and after a day, whatever the holidays."""


class TamperCheck:
    """For one transaction, during which nobody else can write. No entry is looked at twice."""

    def __init__(self, known: Known) -> None:
        self._known, self._passed = known, set[int]()

    def must_pass(self, index: str, day: date) -> None:
        known = self._known
        entries = {*_of_index(known, index, day), *_of_market(known, day)}
        if entry := first_tampered(known, entries - self._passed):
            raise Refusal(
                f"The files of {known.rulebooks.get(index).name} for {words.day(day)} depend on "
                f"audit entry {entry}, whose rows were changed outside indexadmin. "
                "Verify the workspace."
            )
        self._passed |= entries


def _of_index(known: Known, index: str, day: date) -> Iterator[int]:
    # Holdings are stored as changes since the last saved close.
    saved = known.store.highest(
        SavedClose, "date", index_id=index, date=Between(None, day - timedelta(1))
    )
    first = min(date.fromisoformat(saved) if saved else day, day - _NEIGHBOURS)
    days = Between(first, day + _NEIGHBOURS)
    for table in (Level, Calculated, SavedClose, PublishedHoldings, IndexEvent):
        yield from _entries(known, table, index_id=index, date=days)
    yield from _entries(known, RulebookVersion, index_id=index)
    if known.rulebooks.get(index).on(day).derived:
        return
    resets = known.membership.resets(index, first)
    held = max((each.day for each in resets if each.day < day), default=day)
    for reset in resets:
        if isinstance(reset, ApprovedReview) and held <= reset.day <= day + EVENTS_AHEAD:
            yield from _entries(known, ReviewResult, proposal=reset.proposal)
            yield from _entries(known, Decision, proposal=reset.proposal)
    with suppress(Refusal):  # With its universe withdrawn, it has no edition in force.
        editions = known.market.editions(known.membership.universe_of(index, day))
        for edition in [each for when, each in editions.items() if when <= day][-1:]:
            yield from (load.entry for load in edition.loads)


@cached(keep=1)
def _of_market(known: Known, day: date) -> set[int]:
    """Those that all indices share."""
    loads = {"first_date": Between(None, day), "last_date": Between(day - _NEIGHBOURS)}
    return {
        *_entries(known, Load, kind=["prices", "fx"], **loads),
        *_entries(known, ActionTerms, ex_date=Between(day, day + EVENTS_AHEAD)),
        # Deleting a restatement's levels would bring the wrong ones back.
        *_entries(known, RestatedLevel, date=day),
    }


def _entries(known: Known, table: type[Row], **where: Any) -> set[int]:
    return {entry for (entry,) in known.store.values(table, ["entry"], **where)}
