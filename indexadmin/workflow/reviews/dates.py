"""When a review falls, and on which universe."""

from __future__ import annotations

from dataclasses import replace
from datetime import date
from functools import cache
from typing import TYPE_CHECKING

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.schedule import ReviewDates
from indexadmin.store.tables.reviews import ReviewDraft

if TYPE_CHECKING:
    from indexadmin.workflow.workspace import Workspace


def ahead(workspace: Workspace, index: str, universe: str) -> list[ReviewDates]:
    """The schedule for about a year from the universe's latest edition."""
    since = max(workspace.market.universe_dates(universe), default=workspace.today)
    rulebook, found = workspace.rulebooks.get(index), []
    for year in (since.year, since.year + 1):
        try:
            found += rulebook.reviews(year, workspace.market.calendar)
        except Refusal:
            if not found:
                raise
    return [dates for dates in found if dates.effective >= since]


def in_month(workspace: Workspace, index: str, day: date) -> ReviewDates | None:
    """The index's regular review that takes effect in the month of this day."""
    return next(
        (each for each in _year(workspace, index, day) if same_month(each.effective, day)), None
    )


def same_month(one: date, other: date) -> bool:
    return (one.year, one.month) == (other.year, other.month)


def completed(
    workspace: Workspace, index: str, universe: str, effective: date | None, reference: date | None
) -> tuple[ReviewDates, bool]:
    """A review's dates with those not given filled in, and whether they are the schedule's."""
    rulebook = workspace.rulebooks.get(index)
    if effective is None:
        scheduled = next(iter(workspace.reviews.upcoming(index, universe)), None)
        if scheduled is None:
            raise Refusal(f"{rulebook.name} has no scheduled review ahead. Give the dates.")
    else:
        year = _year(workspace, index, effective)
        scheduled = next((dates for dates in year if dates.effective == effective), None)
        if scheduled is None:
            loaded = [day for day in workspace.market.universe_dates(universe) if day <= effective]
            return ReviewDates(effective, reference or max(loaded, default=effective)), False
    dates = replace(scheduled, reference=reference or scheduled.reference)
    return dates, dates == scheduled


def check(workspace: Workspace, draft: ReviewDraft) -> None:
    rules = workspace.rulebooks.get(draft.index_id).on(draft.effective)
    if draft.reference > draft.effective:
        raise Refusal("The reference date cannot be after the effective date.")
    if not workspace.market.calendar(rules.calendar).is_open(draft.effective):
        raise Refusal(f"{words.day(draft.effective)} is not a business day of {rules.calendar}.")
    other = workspace.reviews.find(draft.index_id, draft.effective)
    if other and other.id != draft.review:
        raise Refusal(f"{other.title} already has a review, number {other.id}.")
    if min(workspace.market.universe_dates(draft.universe), default=date.max) > draft.effective:
        workspace.market.universe(draft.universe, draft.effective)  # Says what is wrong.


def _year(workspace: Workspace, index: str, day: date) -> list[ReviewDates]:
    return workspace.rulebooks.get(index).reviews(day.year, cache(workspace.market.calendar))
