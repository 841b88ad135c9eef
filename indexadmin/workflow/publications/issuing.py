"""Issuing a file. Whatever leaves the workspace is put on the register here."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.publishing.document import Document
from indexadmin.publishing.files import staging
from indexadmin.publishing.formats import DocumentFormat, render_document
from indexadmin.publishing.issue import Imprint
from indexadmin.store import issued, verification
from indexadmin.store.tables.publications import Publication, PublicationContent
from indexadmin.workflow.connection import STAFF, Connection
from indexadmin.workflow.fingerprints import fingerprint
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.proposals import Proposal
from indexadmin.workflow.publications.issued import plain_name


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


def document_issues(
    document: Document,
    file_names: Mapping[DocumentFormat, str],
    kind: str,
    title: str,
    indices: tuple[str, ...] = (),
    proposals: tuple[int, ...] = (),
) -> list[Issue]:
    """A document in each of these formats, with its web page as the preview."""
    preview = render_document(document, "html").decode()
    return [
        Issue(kind, title, name, render_document(document, format), preview, indices, proposals)
        for format, name in file_names.items()
    ]


def imprint_of(
    known: Known,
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
        administrator=known.settings.get().administrator,
        status=status,
        draft=draft,
        issued_on=release_at.astimezone().date() if release_at else known.today,
        release_at=release_at,
        proposed_by=_names(known, (each.terms.by for each in made)),
        approved_by=None if draft else known.meetings.deciders(approvals) or None,
        approved_at=None if draft else max((each.at for each in approvals), default=None),
        fingerprint=fingerprint(*prints) if len(prints) > 1 else "".join(prints),
        audit_head=str(known.store.head),
        style=known.settings.get().house_style,
    )


def worded_as_approved(
    known: Known, imprint: Imprint, proposals: Sequence[Proposal | None]
) -> tuple[Imprint, str]:
    """An announcement's imprint and template: as at the last approval or, for a draft, today's.

    One administrator can change the settings, so a later change must not reach approved wording.
    """
    approvals = [each.decision.entry for each in proposals if each and each.decision]
    wording = (known if imprint.draft else known.at(max(approvals))).settings.get()
    style = replace(imprint.style, contact=wording.contact, disclaimer=wording.disclaimer)
    imprint = replace(imprint, administrator=wording.administrator, style=style)
    return imprint, wording.announcement_template


def _names(known: Known, logins: Iterable[str]) -> str | None:
    return words.listing(map(known.users.name_of, dict.fromkeys(logins))) or None


def first_tampered(known: Known, entries: Iterable[int]) -> int | None:
    """The first of these audit entries whose rows no longer agree with its hash."""
    store, writing = known.store, known.store.open_entry
    # An edit adds no row, so the cache is told whenever another program has written to the file.
    edits = store.file.pragma("data_version"), id(store.file.db)
    for entry in sorted(entries):
        if not (writing and entry == writing.number):
            # A family shares its entries, which are then read once, not once for each index.
            test = partial(verification.is_untouched, store, entry)
            if not known.cache.get(("untouched", entry), edits, test, keep=1):
                return entry
    return None


class Issuer:
    def __init__(self, connection: Connection, known: Known) -> None:
        self._connection, self._known, self._store = connection, known, known.store

    def issue(self, issues: Iterable[Issue], imprint: Imprint, folder: str | Path) -> list[Path]:
        """Puts files on the register and writes them, holding only a few in memory at a time.

        They take their names only after the outermost action has committed, so none ever exists
        without its record.
        """
        paths, named, checked = list[Path](), dict[str, Issue](), set[int]()
        pack, packed_bytes = dict[int, bytes](), 0
        with self._connection.act(STAFF, "Export") as entry:
            stage = entry.on_commit.enter_context(staging())
            for number, each in enumerate(issues, self._store.next_id(Publication)):
                if not imprint.draft:
                    self._check_untouched(set(each.proposals) - checked)
                    checked.update(each.proposals)
                path = Path(folder) / plain_name(each.file_name)
                first = named.setdefault(path.name.casefold(), replace(each, content=b""))
                _must_not_overwrite(first, each)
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
                    )
                )
                if each.kind == "daily":
                    pack[number], packed_bytes = each.content, packed_bytes + len(each.content)
                else:
                    entry.add(PublicationContent(number, each.content, each.preview))
                if packed_bytes >= issued.PACK_BYTES:
                    issued.put_pack(entry, pack)
                    pack, packed_bytes = {}, 0
                entry.indices.update(each.indices)
                if_late = f"It is on the register as publication {number}; save a copy from there."
                stage(path, each.content, if_late)
                paths.append(path)
            if pack:
                issued.put_pack(entry, pack)
            entry.summary = entry.summary or words.listing(path.name for path in paths)
        return paths

    def _check_untouched(self, proposals: Iterable[int]) -> None:
        """What goes out is what was approved, even if nobody has run Verify since."""
        for proposal in map(self._known.proposals.get, proposals):
            entries = [row.entry for row in (proposal.terms, proposal.decision) if row]
            if first_tampered(self._known, entries):
                raise Refusal(
                    f"'{proposal.terms.title}' or its approval was changed outside indexadmin. "
                    "Verify the workspace."
                )


def _must_not_overwrite(first: Issue, other: Issue) -> None:
    """Of two files with one name. An earlier release let two indices have the same code."""
    if first.indices != other.indices:
        raise Refusal(
            f"'{first.title}' and '{other.title}' would both be written as {other.file_name}. "
            "Amend the 'code' of one index, and until then export them to separate folders."
        )
