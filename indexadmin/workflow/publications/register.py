"""The register of all that was issued, and the one way on to it."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path, PureWindowsPath

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Column, Sheet
from indexadmin.publishing.files import safe_name, staged, write_whole
from indexadmin.publishing.issue import Imprint
from indexadmin.store import verification
from indexadmin.store.store import Entry
from indexadmin.store.tables.proposals import Decision
from indexadmin.store.tables.publications import Publication, PublicationContent
from indexadmin.workflow.desk import Desk
from indexadmin.workflow.fingerprints import fingerprint
from indexadmin.workflow.known.proposals import Proposal
from indexadmin.workflow.publications.preview import Preview, preview

_COLUMNS = (
    Column("id", "No.", "count"),
    Column("at", "Issued", "date"),
    Column("kind", "Kind"),
    Column("status", "Status"),
    Column("title", "Title"),
    Column("approved_by", "Approved by"),
    Column("by", "Issued by"),
    Column("release_at", "Release", "time"),
    Column("file_name", "File"),
    Column("sha256", "SHA-256"),
)


@dataclass(frozen=True)
class Issue:
    """A file that is ready to go out."""

    kind: str
    title: str
    file_name: str
    content: bytes
    preview: str = ""
    """HTML."""
    indices: tuple[str, ...] = ()
    proposals: tuple[int, ...] = ()


class Register(Desk):
    def all(self) -> list[Publication]:
        return self._store.select(Publication)

    def get(self, publication: int) -> Publication:
        if found := self._store.latest(Publication, id=publication):
            return found
        raise Refusal(f"There is no publication {publication}.")

    def register(self) -> Sheet:
        """Everything issued. It is superseded if an approval it went out on is now void."""
        voided = {
            each.id: each.decision.entry
            for each in self._workspace.proposals.all()
            if each.decision and each.status == "void"
        }
        names = {user.login: user.name for user in self._workspace.users.all()}
        rows = [
            vars(each)
            | {"at": each.at.date(), "status": _status(each, voided)}
            | {"by": names.get(each.by, each.by)}
            for each in self.all()
        ]
        return Sheet.of_rows("Publications", rows, _COLUMNS)

    def content(self, publication: int) -> PublicationContent:
        issued = self.get(publication)
        found = self._store.latest(PublicationContent, publication=publication)
        if found is None or hashlib.sha256(found.content).hexdigest() != issued.sha256:
            raise Refusal(
                f"{issued.file_name} is no longer as it was issued. Verify the workspace."
            )
        return found

    def preview(self, publication: int) -> Preview:
        kept = self.content(publication)
        return preview(self.get(publication).file_name, kept.content, kept.preview)

    def save_copy(self, publication: int, folder: str | Path) -> Path:
        """The very bytes that were issued."""
        path = Path(folder) / _plain_name(self.get(publication).file_name)
        write_whole(path, self.content(publication).content)
        return path

    def imprint(
        self,
        proposals: Sequence[Proposal | None] = (),
        status: str = "approved",
        release_at: datetime | None = None,
    ) -> Imprint:
        """On whose authority something goes out: a draft unless all its proposals are approved."""
        made = [each for each in proposals if each]
        approvals = [each.decision for each in made if each.decision and each.status == "approved"]
        draft = len(approvals) < len(proposals)
        prints = [each.terms.fingerprint for each in made]
        return Imprint(
            administrator=self._workspace.settings.get().administrator,
            status=status,
            draft=draft,
            issued_on=release_at.astimezone().date() if release_at else self._workspace.today,
            release_at=release_at,
            proposed_by=self._names(each.terms.by for each in made),
            approved_by=None if draft else self._workspace.proposals.deciders(approvals) or None,
            approved_at=None if draft else max((each.at for each in approvals), default=None),
            fingerprint=fingerprint(*prints) if len(prints) > 1 else "".join(prints),
            audit_head=str(self._store.head),
        )

    def issue(self, issues: Sequence[Issue], imprint: Imprint, folder: str | Path) -> list[Path]:
        """For desks: puts files on the register and writes them.

        They take their names only after the outermost action has committed, so none ever exists
        without its record.
        """
        paths = [Path(folder) / _plain_name(each.file_name) for each in issues]
        with self._workspace.act(("analyst", "member"), "Export") as entry:
            if not imprint.draft:
                self._check_untouched({n for each in issues for n in each.proposals}, entry)
            for each, path in zip(issues, paths, strict=True):
                number = self._store.next_id(Publication)
                entry.add(
                    Publication(
                        id=number,
                        kind=each.kind,
                        title=each.title,
                        file_name=path.name,
                        sha256=hashlib.sha256(each.content).hexdigest(),
                        draft=imprint.draft,
                        indices=each.indices,
                        proposals=each.proposals,
                        approved_by=imprint.approved_by or "",
                        release_at=imprint.release_at,
                        by=entry.user,
                        at=entry.at,
                    ),
                    PublicationContent(number, each.content, each.preview),
                )
                entry.indices.update(each.indices)
                if_late = f"It is on the register as publication {number}; save a copy from there."
                entry.on_commit.enter_context(staged(path, each.content, if_late))
            entry.summary = entry.summary or words.listing(path.name for path in paths)
        return paths

    def _check_untouched(self, proposals: Iterable[int], now: Entry) -> None:
        """What goes out is what was approved, even if nobody has run Verify since."""
        state = self._store.file.pragma("data_version")
        for proposal in map(self._workspace.proposals.get, proposals):
            for entry in (row.entry for row in (proposal.terms, proposal.decision) if row):
                # A family is proposed in one entry, which is then read once, not once an index.
                test = partial(verification.is_untouched, self._store, entry)
                writing = entry == now.number and Decision in now.written
                if not (writing or self._known.cache.get("untouched", (entry, state), test)):
                    raise Refusal(
                        f"'{proposal.terms.title}' or its approval was changed outside indexadmin. "
                        "Verify the workspace."
                    )

    def _names(self, logins: Iterable[str]) -> str | None:
        return words.listing(map(self._workspace.users.name_of, dict.fromkeys(logins))) or None


def _status(publication: Publication, voided: dict[int, int]) -> str:
    if publication.draft:
        return "draft"
    since = any(voided.get(each, 0) > publication.entry for each in publication.proposals)
    return "superseded" if since else "issued"


def _plain_name(name: str) -> str:
    """A name that could lead out of the folder is made one that cannot."""
    return name if name.strip(".") and PureWindowsPath(name).name == name else safe_name(name)
