"""Browsing the shipped rulebooks, and adopting some."""

from collections.abc import Callable

from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Sheet
from indexadmin.gui.page import Page
from indexadmin.gui.pages.indices.rules import RulesInWords
from indexadmin.gui.widgets.basics import split
from indexadmin.gui.widgets.cards import Card
from indexadmin.gui.widgets.forms import FormDialog
from indexadmin.gui.widgets.table import Table


class CatalogueDialog(FormDialog):
    def __init__(self, page: Page, shipped: Sheet, adopted: Callable[[str], object]) -> None:
        intro = "Adopting a rulebook makes it an index of this workspace, with those it rests on."
        super().__init__(page, "Shipped rulebooks", "Adopt", intro, 900)
        self._page, self._adopted = page, adopted
        self._names = dict(zip(shipped.table["id"], shipped.table["name"], strict=True))
        self.table = Table("shipped rulebooks", multiple=True, hidden=["id", "methodology"])
        self.words = RulesInWords()
        self._card = Card("Rules", self.words)
        self.body.addWidget(split((self.table, 1), (self._card, 1)), 1)
        self.table.set_sheet(shipped)
        self.table.selected.connect(self._describe)
        self.table.select(*shipped.table["id"][:1])
        self.resize(1120, 640)

    def submit(self) -> None:
        if not (chosen := self.table.keys):
            raise Refusal("Select a rulebook.")
        adopt = self._page.workspace.rulebooks.adopt
        self.perform(lambda _: adopt(*chosen), lambda _: self._adopted(chosen[0]), "Adopted.")

    def _describe(self, index: str | None) -> None:
        self._card.title.setText(self._names.get(index, "Select a rulebook to read its rules"))
        rulebooks = self._page.workspace.rulebooks
        self._page.runner.run(
            "Reading the rules",
            lambda _: rulebooks.in_words(index) if index else {},
            self.words.set,
            refused=self.refuse,
            owner=self,
            key="shipped rules",
        )
