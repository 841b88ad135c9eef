"""The moments at which an index's constituents are set outright: reviews and member lists."""

from __future__ import annotations

from collections import defaultdict
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

from indexadmin.store.tables.data import Load, Withdrawal
from indexadmin.store.tables.levels import IndexStart
from indexadmin.store.tables.proposals import Decision, Proposed
from indexadmin.store.tables.reviews import ReviewConstituent, ReviewDraft

if TYPE_CHECKING:
    from indexadmin.workflow.workspace import Workspace

TABLES = (Load, Withdrawal, Decision, IndexStart)
"""Those whose changes can move an anchor."""


class Anchor(NamedTuple):
    day: date
    reference: date
    universe: str
    proposal: int | None = None
    """The approved review, which applies after the day's close."""
    load: int | None = None
    """The list, which is the day's own."""

    def ids(self, workspace: Workspace) -> frozenset[str]:
        if self.load is None:
            rows = workspace.store.values(ReviewConstituent, ["id"], proposal=self.proposal)
            return frozenset(security for (security,) in rows)
        table = workspace.data.table(self.load)
        return frozenset(table.loc[table["date"].dt.date == self.day, "id"])


def anchors(workspace: Workspace) -> dict[str, list[Anchor]]:
    """By index, in order of time. Once an index is started, no further list changes it."""

    def read() -> dict[str, list[Anchor]]:
        found = defaultdict(list)
        for index, anchor in (*_lists(workspace), *_reviews(workspace)):
            found[index].append(anchor)
        return {
            index: sorted(own, key=lambda each: (each.day, each.load is None))
            for index, own in found.items()
        }

    store = workspace.store
    return workspace.remembered(store.version(*TABLES), read, slot=("anchors", store.upto))


def _lists(workspace: Workspace) -> list[tuple[str, Anchor]]:
    found = []
    for load in workspace.data.loads("members"):
        start, days = workspace.levels.started(load.target), [load.first_date]
        if load.first_date != load.last_date:
            days = workspace.data.table(load.id)["date"].dt.date.unique().tolist()
        found += [
            (load.target, Anchor(day, day, load.universe, load=load.id))
            for day in filter(None, days)
            if start is None or (load.entry < start.entry and day <= start.date)
        ]
    return found


def _reviews(workspace: Workspace) -> list[tuple[str, Anchor]]:
    """Any edit of a review voids its approval, so an approved one is its latest draft."""
    store, columns = workspace.store, ["review", "index_id", "effective", "reference", "universe"]
    drafts = {row[0]: row for row in store.values(ReviewDraft, columns)}
    outcomes = dict(store.values(Decision, ["proposal", "outcome"]))
    found = []
    for proposal, review in store.values(Proposed, ["id", "subject"], kind="review"):
        if outcomes.get(proposal) == "approved":
            _, index, effective, reference, universe = drafts[int(review)]
            dates = date.fromisoformat(effective), date.fromisoformat(reference)
            found.append((index, Anchor(*dates, universe, proposal)))
    return found
