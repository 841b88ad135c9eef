"""Issuing files, and the register of all that was issued."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Sheet
from indexadmin.publishing.document import Document
from indexadmin.publishing.files import write_whole
from indexadmin.publishing.issue import Imprint
from indexadmin.store.tables.audit import AuditEntry
from indexadmin.store.tables.publications import Publication, PublicationContent
from indexadmin.workflow.desk import Desk, ReasonNeeded, fingerprint
from indexadmin.workflow.proposals import Proposal
from indexadmin.workflow.reviews import Review

ProformaFormat = Literal["xlsx", "csv", "sdc"]
DocumentFormat = Literal["pdf", "html", "txt"]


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


class Publications(Desk):
    def all(self) -> list[Publication]:
        return self._store.select(Publication)

    def content(self, publication: int) -> PublicationContent:
        if found := self._store.latest(PublicationContent, publication=publication):
            return found
        raise Refusal(f"There is no publication {publication}.")

    def save_copy(self, publication: int, folder: str | Path) -> Path:
        """The very bytes that were issued."""
        content = self.content(publication).content
        path = Path(folder) / self._store.select(Publication, id=publication)[0].file_name
        write_whole(path, content)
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
        head = self._store.latest(AuditEntry)
        return Imprint(
            administrator=self._workspace.settings.get().administrator,
            status=status,
            draft=draft,
            issued_on=release_at.astimezone().date() if release_at else self._workspace.today,
            release_at=release_at,
            proposed_by=self._names(each.terms.by for each in made),
            approved_by=None if draft else self._names(each.by for each in approvals),
            approved_at=None if draft else max((each.at for each in approvals), default=None),
            fingerprint=fingerprint(*prints) if len(prints) > 1 else "".join(prints),
            audit_head=f"{head.entry}:{head.hash}" if head else "",
        )

    def proforma_sheets(self, review: int) -> list[Sheet]:
        """The very tables that `export_proforma` writes."""
        from indexadmin.publishing import proforma

        reviews = self._workspace.reviews
        return proforma.sheets(reviews.record(review), self._imprint([reviews.get(review)]))

    def export_proforma(
        self, review: int, folder: str | Path, formats: Sequence[ProformaFormat] = ("xlsx",)
    ) -> list[Path]:
        from indexadmin.publishing import proforma

        with self._workspace.act(("analyst", "member"), "Export pro-forma"):
            found = self._workspace.reviews.get(review)
            record, imprint = self._workspace.reviews.record(review), self._imprint([found])
            issues = [
                Issue(
                    "pro-forma",
                    found.title,
                    proforma.file_name(record, imprint, format),
                    proforma.render(record, imprint, format),
                    indices=(record.index_id,),
                    proposals=_proposals([found]),
                )
                for format in formats
            ]
            return self.issue(issues, imprint, folder)

    def announcement(self, *reviews: int, release_at: datetime | None = None) -> Document:
        from indexadmin.publishing import announcement

        desk = self._workspace.reviews
        imprint = self._imprint([desk.get(review) for review in reviews], release_at)
        template = self._workspace.settings.get().announcement_template or None
        return announcement.document([desk.record(review) for review in reviews], imprint, template)

    def announce(
        self,
        *reviews: int,
        folder: str | Path,
        formats: Sequence[DocumentFormat] = ("pdf",),
        release_at: datetime | None = None,
        reason: str = "",
    ) -> list[Path]:
        """One announcement of these reviews. It is a draft unless all of them are approved."""
        from indexadmin.publishing import announcement
        from indexadmin.publishing.formats import render_document

        desk, release_at = (
            self._workspace.reviews,
            (release_at or self._workspace.now()).astimezone(),
        )
        with self._workspace.act(("analyst", "member"), "Announce", reason=reason.strip()):
            found = [desk.get(review) for review in reviews]
            imprint = self._imprint(found, release_at)
            if (cautions := self.cautions(found, release_at)) and not reason.strip():
                raise ReasonNeeded(f"{' '.join(cautions)} Going ahead needs a reason.")
            document = self.announcement(*reviews, release_at=release_at)
            records = [desk.record(review) for review in reviews]
            preview = render_document(document, "html").decode()
            issues = [
                Issue(
                    "announcement",
                    words.listing((review.title for review in found), most=3),
                    announcement.file_name(records, imprint, format),
                    render_document(document, format),
                    preview,
                    tuple(record.index_id for record in records),
                    _proposals(found),
                )
                for format in formats
            ]
            return self.issue(issues, imprint, folder)

    def cautions(self, reviews: Sequence[Review], release_at: datetime) -> list[str]:
        """What is irregular about announcing these reviews for release at that time."""
        if not all(review.is_approved for review in reviews):
            return []
        found, day = [], release_at.astimezone().date()
        if release_at > self._workspace.now():
            found.append("The announcement is being exported before its release time.")
        for review in reviews:
            rules = self._workspace.rulebooks.get(review.draft.index_id).on(review.draft.effective)
            notice = self._workspace.market.calendar(rules.calendar).count(
                day, review.draft.effective
            )
            if review.status != "approved":
                continue
            if day > review.draft.effective:
                found.append(
                    f"The effective date, {words.day(review.draft.effective)}, has passed."
                )
            elif notice < rules.maintenance.notice_days:
                given, due = (
                    words.count(n, "business day") for n in (notice, rules.maintenance.notice_days)
                )
                found.append(f"This gives {given} of notice; the rulebook asks for {due}.")
        return list(dict.fromkeys(found))

    def issue(self, issues: Sequence[Issue], imprint: Imprint, folder: str | Path) -> list[Path]:
        """For desks: puts files on the register and writes them."""
        paths = [Path(folder) / each.file_name for each in issues]
        with self._workspace.act(("analyst", "member"), "Export") as entry:
            for each, path in zip(issues, paths, strict=True):
                number = self._store.next_id(Publication)
                entry.add(
                    Publication(
                        id=number,
                        kind=each.kind,
                        title=each.title,
                        file_name=each.file_name,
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
                write_whole(path, each.content)
            entry.summary = entry.summary or words.listing(path.name for path in paths)
        return paths

    def _imprint(self, reviews: Sequence[Review], release_at: datetime | None = None) -> Imprint:
        least_far = min(reviews, key=lambda review: (review.is_approved, review.is_pinned))
        proposals = [review.proposal if review.is_pinned else None for review in reviews]
        return self.imprint(proposals, least_far.status, release_at)

    def _names(self, logins: Iterable[str]) -> str | None:
        return words.listing(map(self._workspace.users.name_of, dict.fromkeys(logins))) or None


def _proposals(reviews: Sequence[Review]) -> tuple[int, ...]:
    return tuple(review.proposal.id for review in reviews if review.proposal and review.is_pinned)
