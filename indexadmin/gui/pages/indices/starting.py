"""Starting an index, and the preview that a take-over shares."""

from datetime import date

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QTabWidget, QWidget

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Sheet
from indexadmin.gui.page import Page
from indexadmin.gui.theme import Tone
from indexadmin.gui.widgets.basics import FittedLineEdit, button, column, row
from indexadmin.gui.widgets.forms import DateField, FormDialog, number_in
from indexadmin.gui.widgets.status import Action, Banner
from indexadmin.gui.widgets.table import Table
from indexadmin.workflow.levels.overview import Member

_KINDS: dict[str, Tone] = {"Problem": "bad", "Warning": "warning", "Note": "muted"}
_PAUSE = 300
"""Milliseconds after the last keystroke at which the preview is worked out."""
_MOST_LEVELS = 4


class PreviewPanel(QWidget):
    """Each index's level, over the notes, the first review's changes and the holdings."""

    def __init__(self) -> None:
        super().__init__()
        self.verdict, self.tabs = Banner(), QTabWidget()
        self.levels = Table("opening levels", key="index", compact=True, empty="")
        self.tables = [
            Table(f"opening {name}", key="", compact=True, wrap=name == "notes", empty="None")
            for name in ("notes", "first review", "holdings", "unmatched")
        ]
        for table in self.tables:
            self.tabs.addTab(table, "")
        layout = column(self.verdict, self.levels, self.tabs, spacing=8, grow=self.tabs)
        layout.addStretch(0)
        self.setLayout(layout)
        self.say("")

    def say(self, text: str, tone: Tone = "info") -> None:
        """In place of any figures."""
        self.verdict.say(text, tone)
        self.levels.hide()
        self.tabs.hide()

    def set(self, sheets: list[Sheet], ready: str, remedy: Action | None = None) -> bool:
        """Whether the preview has no problems. If so, the banner shows `ready`."""
        levels, notes, *_ = sheets
        kinds = notes.table["kind"]
        problems, warnings = notes.table.loc[kinds == "Problem", "text"], (kinds == "Warning").sum()
        if len(problems):
            self.verdict.say(problems.iloc[0], "bad", remedy)
        else:
            caution = f" Read the warning{'s' if warnings > 1 else ''} first." if warnings else ""
            self.verdict.say(ready + caution, "warning" if warnings else "good")
        self.levels.set_sheet(levels)
        grid, shown = self.levels.view, min(len(levels.table), _MOST_LEVELS)
        height = grid.horizontalHeader().sizeHint().height() + shown * grid.rowHeight(0)
        self.levels.setFixedHeight(height + 14)
        for at, (table, sheet) in enumerate(zip(self.tables, sheets[1:], strict=True)):
            table.set_sheet(sheet, {"kind": _KINDS} if sheet is notes else {})
            table.export_banner = "DRAFT"
            self.tabs.setTabText(at, f"{sheet.title} ({len(sheet.table):,})")
        self.tabs.setTabVisible(3, len(sheets[-1].table) > 0)
        self.levels.show()
        self.tabs.show()
        return not len(problems)


class StartDialog(FormDialog):
    def __init__(self, page: Page, member: Member, earliest: date) -> None:
        intro = (
            "Starting publishes its first level, and cannot be undone. If it is already "
            "calculated elsewhere, take it over instead, to keep its weights and its history."
        )
        super().__init__(page, f"Start {member.name}", "Start", intro, 900)
        self._page, self._index = page, member.id
        base = page.workspace.rulebooks.get(member.id).on(date.min).base
        self.day, self.level = DateField(earliest), FittedLineEdit("", 130)
        self.day.setFixedWidth(130)
        self.add("First close", self.day)
        self.level.setAccessibleName("Level")
        value = f"{base.value:.15g}"
        offer = button(f"Use the base value, {value}", lambda: self.level.setText(value), "link")
        self.form.addRow("Level", row(self.level, offer, None))
        self.preview = PreviewPanel()
        self.body.addWidget(self.preview, 1)
        self.pause = QTimer(self, singleShot=True, interval=_PAUSE)
        self.pause.timeout.connect(self._work_out)
        self.day.dateChanged.connect(self._edited)
        self.level.textChanged.connect(self._edited)
        self.resize(1120, 640)
        self._edited()

    def submit(self) -> None:
        levels, day, level = self._page.workspace.levels, self.day.day, number_in(self.level)
        self.perform(
            lambda _: levels.start(self._index, day, level),
            notice=lambda start: (
                f"Started on {words.day(start.date)}. Release its later days on End of day."
            ),
        )

    def _edited(self) -> None:
        self.ok.setEnabled(False)
        self._page.runner.withdraw((id(self), "preview"))
        self.preview.say("Calculating…" if self.level.text() else "Give its first level.")
        self.pause.start()

    def _work_out(self) -> None:
        try:
            day, level = self.day.day, number_in(self.level)
        except Refusal as refusal:
            self.preview.say(str(refusal), "bad")
            return
        if level is not None:
            area, ready = self._page.workspace.moving_in, f"It can start on {words.day(day)}."
            self._page.runner.run(
                "Calculating the first close",
                lambda _: area.preview_start(self._index, day, level).sheets(),
                lambda sheets: self.ok.setEnabled(self.preview.set(sheets, ready)),
                owner=self,
                key=(id(self), "preview"),
            )
