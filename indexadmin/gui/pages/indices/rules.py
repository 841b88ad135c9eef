"""An index's rules in words, and how they have been amended."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from indexadmin.core import amending, words
from indexadmin.core.rulebook import Rulebook
from indexadmin.gui import editor
from indexadmin.gui.page import Page
from indexadmin.gui.pages.indices.tab import Tab, refill
from indexadmin.gui.widgets.basics import button, clear, column, label, row, scrolled
from indexadmin.gui.widgets.cards import Card
from indexadmin.gui.widgets.status import Banner
from indexadmin.workflow.known.proposals import Proposal
from indexadmin.workflow.levels.overview import Member
from indexadmin.workflow.levels.published import Published

Sections = Mapping[str, Sequence[str]]


class RulesInWords(QWidget):
    """Sentences, with each heading in the margin."""

    def __init__(self) -> None:
        super().__init__()
        self._lines = column(spacing=14)
        page = column(self._lines, None)
        page.setContentsMargins(0, 4, 10, 0)
        self.setLayout(column(scrolled(page)))

    def set(self, sections: Sections) -> None:
        clear(self._lines)
        for heading, sentences in sections.items():
            name = label(heading, "strong", True)
            name.setFixedWidth(110)
            name.setAlignment(Qt.AlignmentFlag.AlignTop)
            said = column(*(label(each, wrap=True) for each in sentences), spacing=5)
            self._lines.addLayout(row(name, said, spacing=14, grow=said))


class _Read(NamedTuple):
    sections: Sections
    versions: dict[str, str]
    has_update: bool
    waiting: list[Proposal]


class RulesTab(Tab):
    title = "Rules"

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self.version = self.options("Version", {})
        self.news, self.words = Banner(), RulesInWords()
        amend = button("Amend rules…", lambda: editor.amend(page, self.member.id), icon="edit")
        parts = row(self.version, None, amend), self.news, self.words
        self.setLayout(column(Card("", *parts, grow=self.words)))

    def applies_to(self, member: Member) -> bool:
        return True

    def forget(self) -> None:
        refill(self.version, {"": "In force today"})
        self.news.say("")
        self.words.set({})

    def reload(self) -> None:
        chosen, rulebooks = self.version.currentData(), self.workspace.rulebooks

        def work(index: Published) -> _Read:
            sections = rulebooks.in_words(index.index, chosen and date.fromisoformat(chosen))
            days = sorted({each["effective"] for each in index.rulebook.amendments}, reverse=True)
            versions = {day.isoformat(): f"From {words.day(day)}" for day in days}
            if days:
                versions[date.min.isoformat()] = "As first written"
            amended = {f"Amended from {words.day(d)}": _changes(index.rulebook, d) for d in days}
            pending = (e for e in self.workspace.proposals.pending() if e.terms.kind == "rules")
            waiting = [each for each in pending if each.terms.subject == index.index]
            return _Read(sections | amended, versions, index.index in rulebooks.updates(), waiting)

        self.read(work, self._show)

    def _show(self, read: _Read) -> None:
        refill(self.version, {"": "In force today"} | read.versions)
        self.words.set(read.sections)
        if read.waiting:
            terms = read.waiting[0].terms
            see = partial(self.page.go, "today", "proposal", terms.id)
            self.news.say(f"Waiting for approval: {terms.title}.", "info", ("Read it", see))
        else:
            said = "The shipped rulebook has changed since you adopted it."
            see = partial(editor.take_update, self.page, self.member.id)
            self.news.say(said * read.has_update, "info", ("See the changes…", see))


def _changes(rulebook: Rulebook, day: date) -> list[str]:
    notes = [each.get("note", "") for each in rulebook.amendments if each["effective"] == day]
    before, after = rulebook.document_on(day - timedelta(1)), rulebook.document_on(day)
    keys = (f"{key}: {old} → {new}" for key, old, new in amending.differences(before, after))
    return [*filter(None, notes), *keys]
