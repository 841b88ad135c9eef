"""Choosing which of a family's indices to review."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.schedule import ReviewDates
from indexadmin.gui.page import Page
from indexadmin.gui.pages.reviews.shown import DOT
from indexadmin.gui.widgets.basics import button, label, row
from indexadmin.gui.widgets.forms import FormDialog
from indexadmin.workflow.reviews.family import Planned

_STATES = {True: Qt.CheckState.Checked, False: Qt.CheckState.Unchecked}


class FamilyChoiceDialog(FormDialog):
    def __init__(
        self,
        page: Page,
        parent: str,
        plan: list[Planned],
        when: ReviewDates,
        universe: str,
        occasion: str,
    ) -> None:
        intro = f"Each one that is ticked gets a draft review for {when.effective:%B %Y}."
        intro += " Those in use are ticked already."
        super().__init__(page, "Choose the indices", "Open reviews", intro, 720)
        self._page, self._parent, self._when = page, parent, when
        self._universe, self._occasion = universe, occasion
        self._plan = sorted(plan, key=lambda each: bool(each.hindrance))
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the indices")
        self.list, self._count = QListWidget(), label(role="caption")
        self.list.setAccessibleName("Indices")
        self.list.setMinimumHeight(380)
        self.list.setSpacing(3)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        in_use = {parent, *page.workspace.rulebooks.adopted()}
        for each in self._plan:
            item = QListWidgetItem(DOT.join(filter(None, (each.name, each.hindrance))), self.list)
            item.setCheckState(_STATES[each.suggested and each.index in in_use])
            if each.hindrance:
                item.setFlags(Qt.ItemFlag.NoItemFlags)
        tick = button("Tick all shown", lambda: self._tick(True), "quiet")
        untick = button("Untick all shown", lambda: self._tick(False), "quiet")
        self.body.addLayout(row(self.search, tick, untick, self._count, grow=self.search))
        self.body.addWidget(self.list, 1)
        self.search.textChanged.connect(self._filter)
        self.list.itemChanged.connect(self._recount)
        self._recount()

    def submit(self) -> None:
        indices, page, parent, day = self._ticked(), self._page, self._parent, self._when.effective
        if not indices:
            raise Refusal("Tick at least one index.")
        reference = self._when.reference if self._occasion else None
        self.perform(
            lambda progress: page.workspace.reviews.family.open(
                parent,
                day,
                reference,
                indices=indices,
                universe=self._universe,
                occasion=self._occasion,
                progress=progress,
            ),
            lambda _: page.go("reviews", "family", (parent, day)),
            lambda opened: f"Opened {words.count(len(opened), 'review')}.",
        )

    def _items(self) -> list[tuple[Planned, QListWidgetItem]]:
        return [(each, self.list.item(at)) for at, each in enumerate(self._plan)]

    def _ticked(self) -> list[str]:
        return [each.index for each, item in self._items() if item.checkState() == _STATES[True]]

    def _tick(self, ticked: bool) -> None:
        for each, item in self._items():
            if not item.isHidden() and not each.hindrance:
                item.setCheckState(_STATES[ticked])

    def _filter(self, text: str) -> None:
        for each, item in self._items():
            item.setHidden(
                not all(word in each.name.casefold() for word in text.casefold().split())
            )

    def _recount(self) -> None:
        self._count.setText(f"{len(self._ticked())} of {len(self._plan)} ticked")
