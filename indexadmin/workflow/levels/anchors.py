"""The moments at which an index's constituents are set outright: reviews and member lists."""

from __future__ import annotations

from collections import defaultdict
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

from indexadmin.store.store import Between
from indexadmin.store.tables.data import Load, Withdrawal
from indexadmin.store.tables.levels import IndexStart
from indexadmin.store.tables.proposals import Decision, Proposed
from indexadmin.store.tables.reviews import ReviewConstituent, ReviewDraft

if TYPE_CHECKING:
    from indexadmin.workflow.known import Known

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

    def ids(self, workspace: Known) -> frozenset[str]:
        if self.load is None:
            rows = workspace.store.values(ReviewConstituent, ["id"], proposal=self.proposal)
            return frozenset(security for (security,) in rows)
        table = workspace.data.table(self.load)
        return frozenset(table.loc[table["date"].dt.date == self.day, "id"])


def anchors(workspace: Known, since: date = date.min) -> dict[str, list[Anchor]]:
    """By index, in order of time. Once an index is started, no further list changes it."""

    def read() -> dict[str, list[Anchor]]:
        found = defaultdict(list)
        for index, anchor in (*_lists(workspace), *_reviews(workspace, since)):
            if anchor.day >= since:
                found[index].append(anchor)
        return {
            index: sorted(own, key=lambda each: (each.day, each.load is None))
            for index, own in found.items()
        }

    return workspace.cache.get(("anchors", since == date.min), (since,), read, keep=4)


def _lists(workspace: Known) -> list[tuple[str, Anchor]]:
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


def _reviews(workspace: Known, since: date) -> list[tuple[str, Anchor]]:
    """Any edit of a review voids its approval, so an approved one is its latest draft."""
    store, columns = workspace.store, ["review", "index_id", "effective", "reference", "universe"]
    if not (due := store.values(ReviewDraft, ["review"], effective=Between(since))):
        return []
    rows = store.values(ReviewDraft, columns, review=Between(min(due)[0]))
    drafts = {str(row[0]): row for row in rows}
    proposed = store.values(Proposed, ["id", "subject"], kind="review", subject=list(drafts))
    numbers = Between(min(proposed, default=[0])[0])
    outcomes, found = dict(store.values(Decision, ["proposal", "outcome"], proposal=numbers)), []
    for proposal, review in proposed:
        if outcomes.get(proposal) == "approved":
            _, index, effective, reference, universe = drafts[review]
            dates = date.fromisoformat(effective), date.fromisoformat(reference)
            found.append((index, Anchor(*dates, universe, proposal)))
    return found
