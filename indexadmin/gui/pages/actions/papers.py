"""An action's warnings and effect: the same view for whoever enters it and whoever approves it."""

from PySide6.QtWidgets import QTabWidget, QWidget

from indexadmin.core import words
from indexadmin.gui.theme import Tone
from indexadmin.gui.widgets.basics import column, label
from indexadmin.gui.widgets.status import Banner, EmptyState
from indexadmin.gui.widgets.table import Table
from indexadmin.workflow.actions import Papers
from indexadmin.workflow.actions.effects import FIGURES

_SAID = 3
"""More warnings or notes than this are listed on a tab of their own."""
_KINDS: dict[str, Tone] = {"Impossible": "bad", "Warning": "warning", "Note": "info"}


class PapersView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.impossible, self.warnings = Banner(), Banner()
        self.effect = Table("action effect", key="", compact=True, empty=EmptyState("", "", None))
        self.terms = Table("action terms", key="", compact=True)
        self.points = Table("action warnings", key="", compact=True)
        self.notes = label(role="caption", wrap=True)
        self.tabs = QTabWidget()
        for table, name in ((self.effect, "Effect"), (self.terms, "Terms"), (self.points, "")):
            self.tabs.addTab(table, name)
        items = self.impossible, self.warnings, self.tabs, self.notes
        self.setLayout(column(*items, spacing=8, grow=self.tabs))
        self._papers: Papers | None = None
        self.say("")

    def say(self, title: str, advice: str = "", impossible: str = "") -> None:
        """Words in place of papers."""
        self._papers = None
        self.impossible.say(impossible, "bad")
        self.warnings.say("")
        self.notes.hide()
        self.effect.empty.set(title, advice)
        if len((sheet := self.effect.model.sheet).table):
            self.effect.set_sheet(type(sheet)(sheet.title, sheet.table.head(0), sheet.columns))
        self._offer(terms=False, points=False)

    def set(self, papers: Papers) -> None:
        checked, effect, points = papers.checked, papers.effect, papers.points
        self._tell(self.impossible, checked.impossible, "bad")
        self._tell(self.warnings, checked.warnings, "warning")
        self.notes.setText("\n".join(effect.notes[:_SAID]))
        self.notes.setVisible(bool(effect.notes))
        if checked.impossible:
            self.effect.empty.set("These terms cannot apply")
        elif checked.indices:
            self.effect.empty.set("No figure to show", "It concerns " + _indices(checked.indices))
        else:
            self.effect.empty.set("No index is affected", "None holds the security on that day.")
        tones = {
            name: ["info" if changed else None for changed in effect.changed(name)]
            for name in FIGURES
        }
        self.effect.set_sheet(effect.sheet, tones)
        self.terms.set_sheet(papers.terms)
        self.points.set_sheet(points, {"kind": _KINDS})
        self.tabs.setTabText(2, f"{points.title} ({len(points.table):,})")
        longest = max(map(len, (checked.impossible, checked.warnings, effect.notes)))
        self._offer(terms=len(papers.terms.table) > 1, points=longest > _SAID)
        if self._papers is None and len(checked.table) > 1:
            self.tabs.setCurrentWidget(self.terms)
        self._papers = papers

    def _tell(self, banner: Banner, texts: tuple[str, ...], tone: Tone) -> None:
        if len(texts) <= _SAID:
            banner.say("\n".join(texts), tone)
        else:
            see = f"See all {len(texts):,}", lambda: self.tabs.setCurrentWidget(self.points)
            banner.say(texts[0], tone, see)

    def _offer(self, *, terms: bool, points: bool) -> None:
        self.tabs.setTabVisible(1, terms)
        self.tabs.setTabVisible(2, points)
        self.tabs.tabBar().setVisible(terms or points)


def _indices(indices: tuple[str, ...]) -> str:
    return words.count(len(indices), "index", "indices") + "."
