"""The firm's logo, colour, small print and announcement wording, with a preview."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtGui import QColor, QFontDatabase
from PySide6.QtWidgets import QColorDialog, QLineEdit, QPlainTextEdit, QTabWidget, QWidget

from indexadmin.gui.runner import Runner
from indexadmin.gui.widgets import choosers
from indexadmin.gui.widgets.basics import ElidedLabel, button, column, panel, row, split
from indexadmin.gui.widgets.forms import FormDialog, text_box
from indexadmin.gui.widgets.preview import DocumentPreview
from indexadmin.publishing.announcement import default_template
from indexadmin.publishing.formats import render_document
from indexadmin.workflow.known.settings import Values
from indexadmin.workflow.workspace import Workspace

_TITLE = "House style"


def edit_house_style(parent: QWidget, workspace: Workspace) -> None:
    Runner.of(parent).run(
        _TITLE,
        lambda _: workspace.settings.get(),
        lambda values: HouseStyleDialog(parent, workspace, values).open(),
        owner=parent,
    )


class HouseStyleDialog(FormDialog):
    def __init__(self, parent: QWidget, workspace: Workspace, values: Values) -> None:
        intro = "Every document carries it from now on. Only an administrator can change it."
        super().__init__(parent, _TITLE, "Save", intro, 1120)
        self._settings, self._shown = workspace.settings, values
        self._logo: dict[str, Path | str] = {}
        self._logo_name = ElidedLabel("Set" if values.logo else "None", "muted")
        choose, remove = button("Choose…", self._choose_logo), button("Remove", self._set_logo)
        self.add("Logo", panel(row(choose, remove, self._logo_name, grow=self._logo_name)))
        self.colour = QLineEdit(values.colour)
        self.colour.setAccessibleName("Colour code")
        self.add("Colour", panel(row(self.colour, button("Pick…", self._pick_colour))))
        self.contact = self.add("Contact details", text_box(values.contact, 76))
        self.disclaimer = self.add("Disclaimer", text_box(values.disclaimer, 170))
        self.template = QPlainTextEdit(values.announcement_template or default_template())
        self.template.setAccessibleName("Announcement template")
        self.template.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.template.setTabChangesFocus(True)
        restore = button(
            "Restore the shipped wording",
            lambda: self.template.setPlainText(default_template()),
            "link",
        )
        self.body.removeItem(self.form)
        self.form.setContentsMargins(0, 12, 8, 0)
        self.tabs, self.preview = QTabWidget(), DocumentPreview()
        self.tabs.addTab(panel(self.form), "Letterhead")
        self.tabs.addTab(
            panel(column(self.template, row(restore, None), spacing=4)), "Announcement wording"
        )
        both = split((self.tabs, 1), (self.preview, 1))
        both.setMinimumHeight(430)
        self.body.addWidget(both, 1)
        self._pause = QTimer(self, singleShot=True, interval=300)
        self._pause.timeout.connect(self.show_preview)
        for each in (self.colour, self.contact, self.disclaimer, self.template):
            each.textChanged.connect(lambda *_: self._pause.start())
        self.ok.setEnabled(workspace.may("administrator"))
        self.show_preview()

    def submit(self) -> None:
        edited = self._edited()
        self.perform(lambda _: self._settings.change(**edited), notice="Saved.")

    def show_preview(self) -> None:
        def show(html: bytes) -> None:
            self.error.say("")
            self.preview.setHtml(html.decode())

        edited = self._edited()
        Runner.of(self).run(
            "Preview",
            lambda _: render_document(self._settings.specimen(**edited), "html"),
            show,
            refused=self.refuse,
            owner=self,
            key="house style",
        )

    def _edited(self) -> dict[str, Any]:
        """Only what was edited, so that a colleague's change to another setting stands."""
        template = self.template.toPlainText()
        given = {
            "colour": self.colour.text().strip(),
            "contact": self.contact.toPlainText().strip(),
            "disclaimer": self.disclaimer.toPlainText().strip(),
            # Left as shipped, the wording goes on following new releases.
            "announcement_template": "" if template == default_template() else template,
        }
        edited = {name: new for name, new in given.items() if new != getattr(self._shown, name)}
        return edited | self._logo

    def _choose_logo(self) -> None:
        if path := choosers.open_file(self, "Logo", "Image (*.png *.jpg *.jpeg)"):
            self._set_logo(path)

    def _set_logo(self, path: Path | None = None) -> None:
        self._logo = {"logo": path or ""}
        self._logo_name.setText(path.name if path else "None")
        self.show_preview()

    def _pick_colour(self) -> None:
        if (colour := QColorDialog.getColor(QColor(self.colour.text()), self, "Colour")).isValid():
            self.colour.setText(colour.name().upper())
