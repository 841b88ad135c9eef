"""An issued file on the screen."""

from PySide6.QtWidgets import QStackedWidget

from indexadmin.core.sheet import Sheet
from indexadmin.gui.widgets.forms import choice
from indexadmin.gui.widgets.preview import DocumentPreview
from indexadmin.gui.widgets.status import EmptyState
from indexadmin.gui.widgets.table import Table
from indexadmin.workflow.publications import Preview


class Viewer(QStackedWidget):
    def __init__(self) -> None:
        super().__init__()
        self._sheets: tuple[Sheet, ...] = ()
        self._nothing, self.document = EmptyState("", icon="publications"), DocumentPreview()
        self.table, self.sheet = Table("publication preview", key=""), choice([])
        self.sheet.setAccessibleName("Sheet")
        self.sheet.currentIndexChanged.connect(self._turn_to)
        self.table.tools.addWidget(self.sheet)
        for each in (self._nothing, self.document, self.table):
            self.addWidget(each)

    def say(self, title: str, advice: str = "") -> None:
        self._nothing.set(title, advice)
        self.setCurrentWidget(self._nothing)

    def set(self, preview: Preview, draft: bool) -> None:
        if preview.sheets:
            self._sheets = preview.sheets
            self.table.export_banner = "DRAFT" if draft else ""
            self.sheet.clear()
            self.sheet.addItems([each.title for each in preview.sheets])
            self.sheet.setVisible(len(preview.sheets) > 1)
            self.setCurrentWidget(self.table)
        elif preview.html or preview.text:
            if preview.html:
                self.document.setHtml(preview.html)
            else:
                self.document.setPlainText(preview.text)
            self.setCurrentWidget(self.document)
        else:
            self.say("No preview", "Save a copy, and open it in its own program.")

    def _turn_to(self, at: int) -> None:
        if at >= 0:
            self.table.set_sheet(self._sheets[at])
