"""The files, columns and history that an index needs, and how much of them is loaded."""

from functools import partial

from indexadmin.core import words
from indexadmin.core.sheet import Sheet
from indexadmin.gui.page import Page
from indexadmin.gui.pages.indices.tab import NOTHING, Tab
from indexadmin.gui.widgets.basics import button, column, label, row
from indexadmin.gui.widgets.table import Table
from indexadmin.workflow.levels.overview import Member

_TONES = {"Loaded": "good", "Incomplete": "warning", "Missing": "bad", "Optional": "muted"}


class NeedsTab(Tab):
    title = "What it needs"

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self.summary = label(wrap=True)
        self.table = Table("index needs", key="needed", wrap=True)
        load = button("Import a file…", partial(page.go, "data", "import"))
        self.table.tools.addWidget(load)
        self.setLayout(
            column(row(self.summary, grow=self.summary), self.table, spacing=8, grow=self.table)
        )

    def applies_to(self, member: Member) -> bool:
        return True

    def forget(self) -> None:
        self.summary.setText("")
        self.table.set_sheet(NOTHING)

    def reload(self) -> None:
        self.read(lambda index: self.workspace.reviews.needs(index.index), self._show)

    def _show(self, needs: Sheet) -> None:
        counts = needs.table["status"].value_counts()
        short = [
            f"{counts[each]} {each.lower()}" for each in ("Missing", "Incomplete") if each in counts
        ]
        self.summary.setText(f"{needs.title}: {words.listing(short) or 'all loaded'}.")
        self.table.set_sheet(needs, {"status": _TONES})
