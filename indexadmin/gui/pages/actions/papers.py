"""An action's warnings and effect: the same view for whoever enters it and whoever approves it."""

from PySide6.QtWidgets import QTabWidget, QWidget

from indexadmin.core.sheet import Sheet
from indexadmin.gui.theme import Tone
from indexadmin.gui.widgets.basics import column, label
from indexadmin.gui.widgets.status import Banner, EmptyState
from indexadmin.gui.widgets.table import Table
from indexadmin.workflow.actions import Papers

_SAID = 3
"""More warnings or notes than this are listed on a tab of their own."""
_KINDS: dict[str, Tone] = {"Impossible": "bad", "Warning": "warning", "Note": "info"}


class PapersView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.impossible, self.warnings = Banner(), Banner()
        self.effect = Table("action effect", key="", compact=True, empty=EmptyState("", "", None))
        self.terms = Table("action terms", key="", compact=True)
        self.points = Table("action warnings", key="", compact=True, wrap=True)
        self.notes = label(role="muted", wrap=True)
        self.tabs = QTabWidget()
        for table, name in ((self.effect, "Effect"), (self.terms, "Terms"), (self.points, "")):
            self.tabs.addTab(table, name)
        items = self.impossible, self.warnings, self.notes, self.tabs
        self.setLayout(column(*items, spacing=8, grow=self.tabs))
        self.say("")

    def say(self, title: str, advice: str = "", impossible: str = "") -> None:
        """Words in place of papers."""
        self._filled = False
        self.impossible.say(impossible, "bad")
        self.warnings.say("")
        self.notes.hide()
        self.effect.empty.set(title, advice)
        if len((sheet := self.effect.model.sheet).table):
            self.effect.set_sheet(Sheet(sheet.title, sheet.table.head(0), sheet.columns))
        self._offer(terms=False, points=False)

    def set(self, papers: Papers) -> None:
        checked, effect, points = papers.checked, papers.effect, papers.points
        self._tell(self.impossible, checked.impossible, "bad")
        self._tell(self.warnings, papers.warnings, "warning")
        self.notes.setText("\n".join(effect.notes[:_SAID]))
        self.notes.setVisible(bool(effect.notes))
        if checked.impossible:
            self.effect.empty.set("These terms cannot apply")
        elif checked.indices:
            self.effect.empty.set("No figure changes, or none can be shown")
        else:
            self.effect.empty.set(
                "No index is affected", "No index holds the security on that day."
            )
        changed = ["info" if differs else None for differs in effect.changed]
        self.effect.set_sheet(effect.sheet, {"when": changed})
        self.terms.set_sheet(papers.terms)
        self.points.set_sheet(points, {"kind": _KINDS})
        self.tabs.setTabText(2, f"{points.title} ({len(points.table):,})")
        longest = max(map(len, (checked.impossible, papers.warnings, effect.notes)))
        self._offer(terms=len(papers.terms.table) > 1, points=longest > _SAID)
        if not self._filled:
            self.tabs.setCurrentWidget(self.terms if len(checked.table) > 1 else self.effect)
        self._filled = True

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
