"""Drafts of rules that are kept in the workspace until they are proposed or discarded."""

import difflib
import tomllib
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import count
from pathlib import Path

import pandas as pd
import tomli_w

from indexadmin.core import rulebook_limits, words
from indexadmin.core.errors import Refusal
from indexadmin.core.rulebook import Rulebook
from indexadmin.core.sheet import Column, Sheet
from indexadmin.store.tables.audit import AuditEntry
from indexadmin.store.tables.rulebooks import DraftVersion
from indexadmin.workflow import catalogue
from indexadmin.workflow.backtests import Candidate
from indexadmin.workflow.connection import STAFF, Connection
from indexadmin.workflow.known import Known
from indexadmin.workflow.rulebooks.draft import RuleDraft

_STATUS = {"pending": "Proposed", "approved": "Approved", "rejected": "Rejected"}
_COLUMNS = (
    Column("title", "Draft"),
    Column("name", "Saved as"),
    Column("kind", "Kind"),
    Column("status", "Status"),
    Column("saved_by", "Saved by"),
    Column("saved_at", "Saved", "time"),
)


@dataclass(frozen=True)
class SavedDraft:
    draft: RuleDraft
    saved_by: str
    saved_at: datetime
    proposal: int | None
    status: str
    """`Draft` or, once it is sent, `Proposed`, `Approved` or `Rejected`."""


class SavedDrafts:
    def __init__(self, connection: Connection, known: Known) -> None:
        self._connection, self._known = connection, known

    def all(self) -> dict[str, SavedDraft]:
        """By the name that each is saved as, the last saved first."""
        latest = sorted(self._latest().values(), key=lambda version: -version.entry)
        return {each.name: self._read(each) for each in latest if not each.discarded}

    def table(self) -> Sheet:
        """`title,name,kind,status,saved_by,saved_at` of every saved draft."""
        rows = [
            (it.draft.title, name, it.draft.kind, it.status, it.saved_by, it.saved_at)
            for name, it in self.all().items()
        ]
        table = pd.DataFrame(rows, columns=[column.key for column in _COLUMNS])
        return Sheet("Drafts", table, _COLUMNS)

    def open(self, name: str) -> RuleDraft:
        """An amendment's changes are laid over its index's rules as they are now."""
        names = [each.name for each in self._latest().values() if not each.discarded]
        if name not in names:
            close = difflib.get_close_matches(name, names, 3, 0.7)
            hint = f" Is it {words.listing(close, 'or')}?" if close else ""
            raise Refusal(f"There is no draft '{name}'.{hint}")
        return self._read(self._latest()[name]).draft

    def find(self, name: str | Path) -> Rulebook:
        """The rulebook of an index, a saved draft, a shipped id or a file, in that order.

        For a draft amendment, it is the index's rulebook with the amendment added.
        """
        if isinstance(name, str) and name in self._known.rulebooks.adopted():
            return self._known.rulebooks.get(name)
        if isinstance(name, str) and name in self.all():
            return self.open(name).rulebook
        return catalogue.find(name)

    def candidate(self, name: str | Path) -> Candidate:
        """What `find` finds, as it is backtested."""
        adopted = self._known.rulebooks.adopted()
        if isinstance(name, str) and name not in adopted and name in self.all():
            return self.open(name).candidate
        rulebook = self.find(name)
        is_index = isinstance(name, str) and self._known.rulebooks.has(name)
        return Candidate(rulebook, rulebook.name, folder=None if is_index else Path(name).parent)

    def save(self, draft: RuleDraft, proposal: int | None = None) -> RuleDraft:
        """Keeps the draft, finished or not, and returns it with the name that it is saved as.

        If someone has saved it since it was opened, theirs stands and this one gets a new name.
        """
        toml = tomli_w.dumps(draft.changes)
        rulebook_limits.check_structure(draft.title, rulebook_limits.parse(draft.title, toml))
        with self._connection.act(STAFF, "Save draft") as entry:
            latest, name = self._latest(), draft.saved_as
            if name not in latest or latest[name].entry != draft.saved_entry:
                name = self._unused(f"{draft.id}-amendment" if draft.amends else draft.id)
            based_on = draft.original.id if draft.original else None
            entry.add(
                DraftVersion(
                    name, toml, draft.day, based_on, draft.amends, draft.index, proposal, False
                )
            )
            entry.summary = entry.summary or f"Saved the draft {draft.title} as {name}"
            return replace(draft, saved_as=name, saved_entry=self._latest()[name].entry)

    def discard(self, name: str) -> None:
        """Takes a draft off the list. Its versions stay in the workspace's record."""
        with self._connection.act(STAFF, "Discard draft") as entry:
            entry.summary = f"Discarded the draft {self.open(name).title}"
            entry.add(replace(self._latest()[name], discarded=True))

    def _latest(self) -> dict[str, DraftVersion]:
        return {each.name: each for each in self._known.store.select(DraftVersion)}

    def _unused(self, wanted: str) -> str:
        live = [each.name for each in self._latest().values() if not each.discarded]
        taken = {*live, *self._known.rulebooks.names()}
        names = (wanted if number == 1 else f"{wanted}-{number}" for number in count(1))
        return next(name for name in names if name not in taken)

    def _read(self, version: DraftVersion) -> SavedDraft:
        known, keys = self._known, tomllib.loads(version.toml)
        # A shipped rulebook that was copied may be gone from a later release.
        original = known.rulebooks.available().get(version.based_on) if version.based_on else None
        draft = RuleDraft(keys, version.day, original, index=version.index_id)
        if version.amends and original:
            document = original.amended(version.day, keys).document_on(version.day)
            draft = replace(draft, document=document, amends=True, written=keys)
        saving = known.store.latest(AuditEntry, entry=version.entry)
        assert saving is not None
        outcome = known.proposals.get(version.proposal).status if version.proposal else ""
        return SavedDraft(
            replace(draft, saved_as=version.name, saved_entry=version.entry),
            known.users.name_of(saving.user),
            saving.at,
            version.proposal,
            _STATUS.get(outcome, "Draft"),
        )
