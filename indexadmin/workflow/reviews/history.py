"""What has happened to a review, and what undo and redo would do next."""

from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from indexadmin.core import words
from indexadmin.core.review.overrides import Override
from indexadmin.store.tables.audit import AuditEntry
from indexadmin.store.tables.proposals import Decision
from indexadmin.store.tables.publications import Publication
from indexadmin.store.tables.reviews import ReviewDraft
from indexadmin.workflow.known import Known


@dataclass(frozen=True)
class Event:
    entry: int
    at: datetime
    by: str
    what: str
    detail: str


class UndoStep(NamedTuple):
    """The version to restore, and the edit that this takes back or makes again."""

    version: int
    edit: str


def events(known: Known, review: int) -> list[Event]:
    """Oldest first."""
    store, name = known.store, known.users.name_of
    first, *_ = versions = store.select(ReviewDraft, review=review)
    found = [Event(first.entry, first.at, name(first.by), "Opened", first.occasion)]
    for old, new in pairwise(versions):
        if new.withdrawn:
            entry = store.latest(AuditEntry, entry=new.entry)
            what, detail = "Withdrawn", entry.reason if entry else ""
        else:
            what, detail = "Edited", words.sentence(_edit(old, new, reasons=True))
        found.append(Event(new.entry, new.at, name(new.by), what, detail))
    own = [p.terms for p in known.proposals.all("review") if p.terms.subject == str(review)]
    found += [Event(each.entry, each.at, name(each.by), "Proposed", each.note) for each in own]
    numbers = [each.id for each in own]
    found += [
        Event(each.entry, each.at, name(each.by), each.outcome.capitalize(), each.reason)
        for each in store.select(Decision, proposal=numbers)
    ]
    found += [
        Event(each.entry, each.at, name(each.by), "Exported", each.file_name)
        for each in store.select(Publication)
        if set(numbers).intersection(each.proposals)
    ]
    for proposal in known.proposals.about("withdrawal", [str(review)]):
        terms, refused = proposal.terms, proposal.status in ("rejected", "withdrawn", "void")
        what = "Proposed to reopen" if terms.payload["reopen"] else "Proposed to withdraw"
        detail = f"{terms.note} That proposal is {proposal.status}." if refused else terms.note
        found.append(Event(terms.entry, terms.at, name(terms.by), what, detail))
    return sorted(found, key=lambda event: event.entry)


def undo_and_redo(versions: list[ReviewDraft]) -> tuple[UndoStep | None, UndoStep | None]:
    """Replays the edits, so that undo works on any copy of the application and after a restart."""
    done, undone = versions[:1], list[ReviewDraft]()
    for draft in versions[1:]:
        if undone and draft.restores == undone[-1].version:
            done.append(undone.pop())
        elif len(done) > 1 and draft.restores == done[-2].version:
            undone.append(done.pop())
        else:
            done.append(draft)
            undone.clear()
    return (
        UndoStep(done[-2].version, _edit(done[-2], done[-1])) if len(done) > 1 else None,
        UndoStep(undone[-1].version, _edit(done[-1], undone[-1])) if undone else None,
    )


def _edit(old: ReviewDraft, new: ReviewDraft, reasons: bool = False) -> str:
    added = [Override(**each) for each in new.overrides if each not in old.overrides]
    removed = [Override(**each) for each in old.overrides if each not in new.overrides]
    parts = [each.action for each in added]
    parts += [
        f"the override of {each.subject} is removed"
        for each in removed
        if each.subject not in {other.subject for other in added}
    ]
    given = [each.reason for each in added]
    if (old.effective, old.reference) != (new.effective, new.reference):
        parts.append(f"now effective {new.effective}, on data of {new.reference}")
        given.append(new.moved)
    said = " ".join(dict.fromkeys(filter(None, given))) if reasons else ""
    return (words.listing(parts, most=3) or "no change") + (f": {said}" if said else "")
