"""Reading the audit trail, verifying the workspace, and reproducing and packing a review."""

import hashlib
from datetime import UTC, date
from pathlib import Path

from indexadmin.core.errors import Refusal
from indexadmin.core.progress import Progress, part, silent
from indexadmin.core.sheet import Sheet
from indexadmin.publishing.files import safe_name, staged, write_whole
from indexadmin.store import verification
from indexadmin.store.chain import Head
from indexadmin.store.store import Contains
from indexadmin.store.tables.audit import AuditEntry
from indexadmin.store.verification import Verification
from indexadmin.workflow.connection import Connection
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.proposals import Proposal
from indexadmin.workflow.record import evidence, tables
from indexadmin.workflow.record.reviews import of_review
from indexadmin.workflow.reproduction import Reproduction

_EXPORT = "Export evidence"


def verify(path: str | Path, head: str = "", progress: Progress = silent) -> Verification:
    """Checks a workspace, a backup or an evidence pack, and changes nothing.

    `head` is one printed in a publication or in minutes, which the trail must still contain.
    """
    path, printed = Path(path), Head.parse(head) if head.strip() else None
    # By its name, since opening and closing a workspace's file would drop this process's locks.
    check = evidence.verify if path.suffix.lower() == ".zip" else verification.verify
    return check(path, printed, progress)


class Record:
    """`workspace.record`."""

    def __init__(self, connection: Connection, known: Known) -> None:
        self._connection, self._known, self._store = connection, known, known.store

    @property
    def head(self) -> str:
        """The last entry's number and hash, as publications print it."""
        return str(self._store.head)

    def entries(
        self,
        *,
        index: str = "",
        security: str = "",
        person: str = "",
        start: date | None = None,
        end: date | None = None,
    ) -> list[AuditEntry]:
        """Oldest first. `person` is a user name; the days are in UTC, and both are included."""
        where: dict[str, object] = {"user": person.strip().casefold()} if person else {}
        for column, item in (("indices", index), ("securities", security)):
            where |= {column: Contains(item.strip())} if item else {}
        return [
            entry
            for entry in self._store.select(AuditEntry, last=None, **where)
            if (start or date.min) <= entry.at.astimezone(UTC).date() <= (end or date.max)
        ]

    def entry(self, number: int) -> AuditEntry:
        if found := self._store.latest(AuditEntry, entry=number):
            return found
        raise Refusal(f"There is no audit entry {number}.")

    def trail(self, entries: list[AuditEntry]) -> Sheet:
        return tables.trail(self._known, entries)

    def written(self, number: int) -> list[Sheet]:
        """The rows that an entry wrote, a table at a time."""
        return tables.written(self._known, self.entry(number))

    def verify(self, head: str = "", progress: Progress = silent) -> Verification:
        return verify(self._connection.path, head, progress)

    def reproduce(self, review: int) -> Reproduction:
        """The review as it was last proposed, worked out again from what was known then."""
        return of_review(self._known, self._proposal(review))

    def evidence_pack(self, review: int, folder: str | Path, progress: Progress = silent) -> Path:
        """Writes the zip for a review as it was last proposed.

        Whoever can read the workspace can take one, even from an archive. If someone is signed
        in, the audit trail says that they did.
        """
        known = self._known
        user = self._connection.user and self._connection.require(None, _EXPORT)
        proposal, draft = self._proposal(review), known.reviews.get(review).draft
        path = Path(folder) / f"{draft.effective:%Y%m%d}_{safe_name(draft.index_id)}_evidence.zip"
        if findings := self.verify(progress=part(progress, 0, 0.3)).findings:
            raise Refusal(
                f"The workspace is not intact, so it cannot serve as evidence. {findings[0]}"
            )
        content = evidence.pack(known, proposal, part(progress, 0.3, 1))
        if not user:
            write_whole(path, content)
            return path
        summary = f"{path.name}, SHA-256 {hashlib.sha256(content).hexdigest()}"
        with self._connection.act(None, _EXPORT, summary, indices=[draft.index_id]) as entry:
            entry.on_commit.enter_context(staged(path, content, "Export it again."))
        return path

    def _proposal(self, review: int) -> Proposal:
        found = self._known.reviews.get(review)
        if found.proposal is None:
            raise Refusal(f"{found.title} has not been proposed, so no result is on record yet.")
        return found.proposal
