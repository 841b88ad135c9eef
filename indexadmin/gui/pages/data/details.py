"""One load: where it came from, its rows and its notes."""

from collections.abc import Sequence

from PySide6.QtWidgets import QTabWidget, QWidget

from indexadmin.core.sheet import Sheet
from indexadmin.gui.pages.data.findings import Notes
from indexadmin.gui.widgets.basics import row
from indexadmin.gui.widgets.table import Table
from indexadmin.workflow.data import Load


class LoadDetails(QTabWidget):
    def __init__(self, buttons: Sequence[QWidget]) -> None:
        super().__init__()
        self.rows, self.notes = Table("load rows", key=""), Notes()
        self.skipped = Table("load skipped", key="")
        for page in (self.rows, self.notes, self.skipped):
            self.addTab(page, "")
        corner = QWidget()
        corner.setLayout(row(*buttons, spacing=6))
        self.setCornerWidget(corner)

    def present(self, load: Load, rows: Sheet, skipped: Sheet, withdrawn: str) -> None:
        warnings = [f"Withdrawn: {withdrawn}"] if withdrawn else []
        self.rows.set_sheet(rows)
        self.skipped.set_sheet(skipped)
        self.notes.set([*load.notes, f"The file’s SHA-256 is {load.sha256}."], warnings)
        shown = len(rows.table)
        some = f"last {shown:,} of " if shown < load.rows else ""
        self.setTabText(0, f"Rows ({some}{load.rows:,})")
        self.setTabText(1, f"Notes ({len(load.notes) + len(warnings) + 1})")
        self.setTabText(2, f"Not loaded ({len(skipped.table):,})")
        self.setTabVisible(2, len(skipped.table) > 0)
