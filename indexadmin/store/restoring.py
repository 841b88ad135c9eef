"""Putting a backup in the workspace's place, without losing what it replaces."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.store import backups
from indexadmin.store.chain import Head
from indexadmin.store.database import Damaged, WorkspaceFile
from indexadmin.store.store import Store
from indexadmin.store.tables.audit import AuditEntry, Restoration
from indexadmin.store.tables.levels import Level
from indexadmin.store.tables.people import User
from indexadmin.store.tables.publications import Publication
from indexadmin.store.verification import verify


@contextmanager
def prepared(backup: Path, workspace: Path) -> Iterator[Store]:
    """A verified copy of a backup in the present format, ready to take the workspace's place."""
    if backup.resolve() == workspace.resolve():
        raise Refusal(f"{backup.name} is the workspace itself. Choose one of its backups.")
    if findings := verify(backup).findings:
        raise Refusal(f"{backup.name} cannot be restored. {findings[0]}")
    with backups.scratch(workspace, backup.name) as draft:
        with WorkspaceFile(backup) as source:
            backups.copy(source, draft)
        store = Store(draft)
        store.migrate()
        yield store


@dataclass(frozen=True)
class Restore:
    draft: Store
    at: datetime
    user: str
    reason: str

    def over(self, workspace: Path) -> Path | None:
        """Returns where the replaced file is kept; None if there was none."""
        try:
            with WorkspaceFile(workspace) as file:
                file.check_format()
                file.lock_exclusively()
                return self._over_readable(Store(file))
        except Damaged:
            return self._over_damaged(workspace)

    def _over_readable(self, live: Store) -> Path:
        """In place, so that other copies see it through the connections they have open."""
        ours, theirs = (each.values(AuditEntry, ["hash"], entry=1) for each in (live, self.draft))
        if ours and ours != theirs:
            raise Refusal(f"{self.draft.file.name} is a backup of another workspace.")
        kept = backups.make(live.file, backups.next_path(live.file.path, "before-restore"))
        # A leaver must not get back in; but accounts that were tampered with are not carried over.
        then, now = _accounts(self.draft), _accounts(live) if verify(kept).intact else {}
        changed = (now[each] for each in now if now[each] != then.get(each))
        self._record(live.head, kept, *changed, undone=_undone(live, self.draft))
        backups.copy(self.draft.file, live.file)
        return kept

    def _over_damaged(self, workspace: Path) -> Path | None:
        kept = backups.next_path(workspace, "damaged") if workspace.exists() else None
        if kept:
            backups.keep_damaged(workspace, kept)
        self._record(Head(), kept)
        # In place while SQLite can still open it: Windows replaces no file that anyone has open.
        with suppress(Damaged), WorkspaceFile(workspace) as live:
            live.check_format()
            live.lock_exclusively()
            backups.copy(self.draft.file, live)
            return kept
        self.draft.file.close()
        try:
            # SQLite would play the damaged file's journal back into the new one.
            workspace.with_name(f"{workspace.name}-journal").unlink(missing_ok=True)
            backups.rename_durably(self.draft.file.path, workspace)
        except OSError as error:
            raise Refusal(
                f"Cannot replace {workspace}: {error.strerror}. Close it everywhere and try again."
            ) from error
        return kept

    def _record(self, replaced: Head, kept: Path | None, *accounts: User, undone: str = "") -> None:
        """Records the restore under a new entry number, so that printed heads stay unambiguous."""
        backup, last = self.draft.file.name, self.draft.head.entry
        with self.draft.writing(self.at, self.user, "Restore", after=replaced.entry) as entry:
            entry.summary = f"Restored {backup}, as of entry {last}{undone}"
            entry.reason = self.reason
            entry.add(Restoration(backup, kept.name if kept else "", str(replaced)), *accounts)


def _undone(live: Store, backup: Store) -> str:
    """Counts what was published after the backup, which clients still hold."""
    kept = set(backup.values(AuditEntry, ["entry"]))
    gone = [entry for (entry,) in set(live.values(AuditEntry, ["entry"])) - kept]
    issued = len(live.values(Publication, ["id"], entry=gone, draft=False))
    levels = len(live.values(Level, ["entry"], entry=gone))
    counts = {"publication": issued, "published level": levels}
    public = words.listing(words.count(n, noun) for noun, n in counts.items() if n)
    undoing = f", undoing {words.count(len(gone), 'entry', 'entries')}" if gone else ""
    return undoing + (f", with {public}" if public else "")


def _accounts(store: Store) -> dict[str, User]:
    return {user.login: replace(user, entry=0) for user in store.select(User)}
