"""A meeting's tables, its pack and its minutes."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pandas as pd

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.progress import Progress, part, silent
from indexadmin.core.sheet import Column, Sheet
from indexadmin.publishing import cells, meeting_minutes, meeting_pack
from indexadmin.publishing.document import Document
from indexadmin.publishing.formats import render_document
from indexadmin.publishing.issue import Imprint
from indexadmin.publishing.meeting import ItemRecord, MeetingRecord, Paper
from indexadmin.workflow.connection import STAFF
from indexadmin.workflow.known.meeting import Item, Meeting
from indexadmin.workflow.meetings import papers
from indexadmin.workflow.meetings.sitting import Sitting
from indexadmin.workflow.publications import Issue

_SHOWN_OF_FINGERPRINT = 16


class Meetings(Sitting):
    def table(self) -> Sheet:
        """Every meeting, the latest first."""
        rows = [
            (
                m.id,
                m.terms.day,
                m.terms.title,
                m.status.capitalize(),
                len(m.items),
                len(m.open_items),
                self._names(m.terms.present),
            )
            for m in sorted(self.all(), key=lambda m: (m.terms.day, m.id), reverse=True)
        ]
        keys = ["id", "date", "title", "status", "items", "still_open", "present"]
        number = Column("id", "No.", "count")
        return Sheet.of("Meetings", pd.DataFrame(rows, columns=keys), [number, *keys[1:]])

    def agenda(self, meeting: int) -> Sheet:
        rows = [
            (item.id, number, item.title, self.kinds[item.terms.kind], item.outcome)
            for number, item in enumerate(self.get(meeting).items, 1)
        ]
        table = pd.DataFrame(rows, columns=["id", "number", "item", "kind", "outcome"])
        shown: list[str | Column] = [Column("number", "No.", "count"), "item", "kind", "outcome"]
        return Sheet.of("Agenda", table, shown)

    def papers(self, item: int) -> list[Paper]:
        """From the latest data while the item is open, and afterwards as the committee saw them."""
        found, workspace = self.item(item), self._workspace
        day = self.get(found.terms.meeting).terms.day
        then = workspace.at(found.resolution.entry) if found.resolution else workspace
        return papers.for_item(then, found, day)

    def pack(self, meeting: int, progress: Progress = silent) -> Document:
        return meeting_pack.document(self.record(meeting), self._pack_imprint(meeting), progress)

    def minutes(self, meeting: int) -> Document:
        """A draft while the meeting is open. Once it is closed they never change."""
        then = self._as_minuted(meeting)
        return meeting_minutes.document(then.record(meeting), then._minutes_imprint(meeting))

    def export_pack(self, meeting: int, folder: str | Path, progress: Progress = silent) -> Path:
        # A long pack is made from a fixed view, so that it keeps nobody else from writing.
        then = self._workspace.at(self._workspace.revision).meetings
        document, imprint = then.pack(meeting, part(progress, 0, 0.7)), then._pack_imprint(meeting)
        return self._export(then.get(meeting), "pack", document, imprint, folder)

    def export_minutes(self, meeting: int, folder: str | Path) -> Path:
        then = self._as_minuted(meeting)
        imprint = then._minutes_imprint(meeting)
        return self._export(then.get(meeting), "minutes", then.minutes(meeting), imprint, folder)

    def record(self, meeting: int) -> MeetingRecord:
        found = self.get(meeting)
        terms, closed = found.terms, found.status == "closed"
        return MeetingRecord(
            number=meeting,
            title=terms.title,
            day=terms.day,
            quorum=self._workspace.settings.get().quorum,
            attendance=self.attendance(meeting),
            closing=self._signed(terms.by, terms.at) if closed else "Not yet",
            agenda=self.agenda(meeting),
            items=[self.item_record(item.id) for item in found.items],
        )

    def attendance(self, meeting: int) -> list[tuple[str, str]]:
        """Everyone who was there for any item, and the members who were not."""
        found = self.get(meeting)
        rolls = [item.resolution.present for item in found.items if item.resolution]
        rolls.append(found.terms.present)
        came = {
            login: self._names([login]) + ("" if all(login in r for r in rolls) else " (in part)")
            for roll in rolls
            for login in roll
        }
        then = self if found.status == "open" else self._as_minuted(meeting)
        members = {user.login for user in then.members()}
        members |= {n for item in found.items if item.resolution for n in item.resolution.votes}
        others = [name for login, name in came.items() if login not in members]
        lists = {
            "Members present": ", ".join(n for login, n in came.items() if login in members),
            "Members absent": self._names(sorted(members - came.keys())) if came else "",
            "Also present": ", ".join(filter(None, [*others, found.terms.guests])),
        }
        return [(what, who) for what, who in lists.items() if who] or [("Present", "Not recorded")]

    def item_record(self, item: int) -> ItemRecord:
        found = self.item(item)
        conflicts = [
            words.sentence(f"{self._names([each.login])} declared a conflict: {each.nature}")
            + (" " + words.sentence(f"Withdrawn: {each.withdrawn}") if each.withdrawn else "")
            for each in found.conflicts
        ]
        return ItemRecord(
            heading=f"{self.get(found.terms.meeting).number(found)}. {found.title}",
            text=found.terms.text,
            outcome=found.outcome,
            facts=[(name, fact) for name, fact in self._facts(found) if fact],
            conflicts=conflicts,
            proposals=self._proposals(found),
            votes=self._votes(found),
            papers=self.papers(item),
        )

    def _facts(self, item: Item) -> Iterator[tuple[str, str]]:
        if resolution := item.resolution:
            yield "Minute" if item.status == "noted" else "Reasons", resolution.reason
            if resolution.votes:
                voting = words.count(len(resolution.votes), "member")
                yield "Quorum", f"{voting} entitled to vote; {resolution.quorum} needed"
            yield "Recorded", self._signed(resolution.by, resolution.at)
        yield "Outside this item", item.changes
        yield "Joint fingerprint", item.fingerprint if len(item.proposals) > 1 else ""

    def _proposals(self, item: Item) -> Sheet:
        rows = [
            (terms.id, terms.title, self._names([terms.by]), terms.fingerprint)
            for terms in (each.terms for each in item.proposals)
        ]
        table = pd.DataFrame(rows, columns=["proposal", "title", "proposed_by", "fingerprint"])
        table["fingerprint"] = [each[:_SHOWN_OF_FINGERPRINT] for each in table["fingerprint"]]
        return Sheet.of("Proposals", table)

    def _votes(self, item: Item) -> Sheet:
        rows = []
        if resolution := item.resolution:
            for login, vote in resolution.votes.items():
                remark = resolution.remarks.get(login, "")
                rows.append((self._names([login]), vote.capitalize(), remark))
            rows += [(self._names([n]), "No vote", why) for n, why in resolution.barred.items()]
        return Sheet.of("Votes", pd.DataFrame(rows, columns=["member", "vote", "reason"]))

    def _signed(self, login: str, at: datetime) -> str:
        return f"By {self._names([login])}, {cells.Figure(at, 'time')}"

    def _as_minuted(self, meeting: int) -> "Meetings":
        """A fixed view: as of the meeting's close, or of now."""
        found = self.get(meeting)
        entry = self._workspace.revision if found.status == "open" else found.terms.entry
        return self._workspace.at(entry).meetings

    def _pack_imprint(self, meeting: int) -> Imprint:
        proposals = [each for item in self._held(meeting).items for each in item.proposals]
        return self._workspace.publications.imprint(proposals)

    def _minutes_imprint(self, meeting: int) -> Imprint:
        found, imprint = self._held(meeting), self._workspace.publications.imprint()
        if found.status == "closed":
            return replace(imprint, approved_by=self._names([found.terms.by]))
        return replace(imprint, draft=True)

    def _held(self, meeting: int) -> Meeting:
        if (found := self.get(meeting)).status == "cancelled":
            raise Refusal(f"Meeting {meeting} was cancelled, so has no pack or minutes.")
        return found

    def _export(
        self, found: Meeting, kind: str, document: Document, imprint: Imprint, folder: str | Path
    ) -> Path:
        proposals = [each for item in found.items for each in item.proposals]
        issue = Issue(
            f"meeting {kind}",
            f"{found.terms.title}, {found.name}",
            imprint.marked(f"{found.terms.day:%Y%m%d}_meeting-{found.id}_{kind}.pdf"),
            render_document(document, "pdf"),
            render_document(document, "html").decode(),
            tuple(sorted({index for each in proposals for index in each.terms.indices})),
            # Minutes stay true, whatever later becomes of an approval.
            tuple(each.id for each in proposals if kind == "pack"),
        )
        with self._workspace.act(STAFF, f"Export {kind}"):
            return self._workspace.publications.issue([issue], imprint, folder)[0]
