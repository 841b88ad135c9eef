"""The go-to box: any command, index or security, by typing a little of its name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QHeaderView, QLineEdit, QTreeWidget, QTreeWidgetItem, QWidget

from indexadmin.gui.page import Target
from indexadmin.gui.runner import Runner
from indexadmin.gui.theme import theme
from indexadmin.gui.widgets.basics import column, label
from indexadmin.gui.widgets.messages import Dialog
from indexadmin.gui.widgets.picker import SecurityFinder, known_securities
from indexadmin.workflow.workspace import Workspace

_MOST = 40
_MOVES = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)


@dataclass(frozen=True)
class Destination:
    name: str
    kind: str
    go: Callable[[], object]


class GoToDialog(Dialog):
    def __init__(
        self,
        parent: QWidget,
        workspace: Workspace,
        commands: Sequence[Destination],
        go: Callable[[str, Target], None],
    ) -> None:
        super().__init__(parent, "Go to")
        self._places, self._go = list(commands), go
        self._securities: SecurityFinder | None = None
        self.found: list[Destination] = []
        self.search = QLineEdit(placeholderText="An index, a security or a command")
        self.search.setAccessibleName("Go to")
        self.list = QTreeWidget(columnCount=2)
        self.list.setHeaderHidden(True)
        self.list.setRootIsDecorated(False)
        self.list.setAccessibleName("Matches")
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.header().setStretchLastSection(False)
        self.list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self._hint = label(role="caption")
        self.setLayout(column(self.search, self.list, self._hint, spacing=8, margin=14))
        self.resize(600, 420)
        self.search.textChanged.connect(self._match)
        self.search.returnPressed.connect(self._choose)
        self.list.itemClicked.connect(self._choose)
        self._match()
        Runner.of(self).run("Go to", lambda _: _read(workspace), self._add, owner=self, key="go to")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _MOVES:
            self.list.keyPressEvent(event)
        else:
            super().keyPressEvent(event)

    def _add(self, known: tuple[dict[str, str], SecurityFinder]) -> None:
        indices, self._securities = known
        self._places += [
            Destination(
                f"{name}  ·  {index}", "Index", partial(self._go, "indices", Target("index", index))
            )
            for index, name in indices.items()
        ]
        self._match()

    def _match(self) -> None:
        text = self.search.text().strip().casefold()
        found = [p for p in self._places if all(word in p.name.casefold() for word in text.split())]
        found.sort(key=lambda place: not place.name.casefold().startswith(text))
        if finder := self._securities:
            exact = finder.exactly(text)
            for security in finder.find(text, _MOST):
                go = partial(self._go, "securities", Target("security", security))
                place = Destination(finder.describe(security), "Security", go)
                found.insert(0 if security in exact else len(found), place)
        self.found = found[:_MOST]
        self.list.clear()
        for place in self.found:
            item = QTreeWidgetItem(self.list, [place.name, place.kind])
            item.setForeground(1, theme.colour("muted"))
        self.list.setCurrentIndex(self.list.model().index(0, 0))
        self._hint.setText(
            "↑ ↓ to choose, Enter to go, Esc to close" if found else "Nothing matches."
        )

    def _choose(self) -> None:
        if self.found:
            place = self.found[self.list.currentIndex().row()]
            self.accept()
            place.go()


def _read(workspace: Workspace) -> tuple[dict[str, str], SecurityFinder]:
    names = {index: rulebook.name for index, rulebook in workspace.rulebooks.adopted().items()}
    return names, SecurityFinder(known_securities(workspace))
