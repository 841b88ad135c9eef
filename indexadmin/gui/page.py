"""What every page is: a view of the workspace that keeps itself up to date."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QAbstractButton, QAbstractItemView, QHeaderView, QWidget

from indexadmin.core.errors import Refusal
from indexadmin.core.progress import Progress
from indexadmin.gui.runner import Notice, Runner
from indexadmin.gui.widgets.basics import Item, column
from indexadmin.gui.widgets.status import Banner
from indexadmin.workflow.workspace import Workspace

T = TypeVar("T")


@dataclass(frozen=True)
class Target:
    """An item or a command of a page, such as `Target("index", "top-50")` or `Target("new")`."""

    kind: str
    key: Any = None


@dataclass(frozen=True)
class Host:
    """What the window lends its pages."""

    workspace: Workspace
    runner: Runner
    go: Callable[[str, Target | None], None]
    open_workspace: Callable[[Path], None]
    """Leaves this workspace for another, such as a restored backup."""


class Page(QWidget):
    """Override `build` and `refresh`; `reveal` and the undo methods where they apply."""

    help_page = "window"
    """The page of docs/ that F1 shows, without `.md`; it may end in `#heading`."""

    def __init__(self, host: Host) -> None:
        super().__init__()
        self.host, self.workspace, self.runner = host, host.workspace, host.runner
        self.problem = Banner()
        """Shows a refusal met while loading. It sits under the first item laid out."""
        self.problem.setParent(self)
        self._loading: set[str] = set()
        self._target: Target | None = None
        self._just_arrived = False
        self.build()

    def build(self) -> None:
        """Makes the widgets, once, and ends with `lay_out`. It reads nothing."""

    def refresh(self) -> None:
        """Called while the page is shown, whenever the workspace or the user has changed."""

    def reveal(self, target: Target) -> None:
        """Goes to an item or starts a command. Called once the page's loads have been shown."""

    def undo_text(self) -> str:
        """What `undo` would take back; empty if nothing."""
        return ""

    def redo_text(self) -> str:
        return ""

    def undo(self) -> None:
        """Called only while there is an `undo_text`."""

    def redo(self) -> None:
        """Called only while there is a `redo_text`."""

    def lay_out(self, header: Item, *items: Item, grow: Item = None) -> None:
        """Top to bottom, with the usual margins. By default the last item takes the spare room."""
        layout = column(header, self.problem, *items, grow=grow or (items or [None])[-1])
        layout.setContentsMargins(22, 16, 22, 16)
        self.setLayout(layout)

    def go(self, page: str, kind: str = "", key: Any = None) -> None:
        self.host.go(page, Target(kind, key) if kind else None)

    def load(
        self,
        work: Callable[[Progress], T],
        show: Callable[[T], object],
        key: str = "",
        refused: Callable[[Refusal], object] | None = None,
    ) -> None:
        """Reads in the background. A later load with the same `key` supersedes this one."""

        def shown(result: T) -> None:
            show(result)
            self._reveal_when_loaded()

        def failed(refusal: Refusal) -> None:
            if refused:
                refused(refusal)
            else:
                self.problem.say(str(refusal), "bad")
            self._reveal_when_loaded()

        if not self._loading:
            self.problem.say("")
        self._loading.add(key)
        self.runner.run(
            "Loading",
            work,
            shown,
            refused=failed,
            ended=lambda: self._loading.discard(key),
            owner=self,
            key=(id(self), key),
        )

    def change(
        self,
        title: str,
        work: Callable[[Progress], T],
        done: Callable[[T], object] | None = None,
        notice: Notice[T] = "",
        refused: Callable[[Refusal], object] | None = None,
    ) -> None:
        """Changes the workspace or writes a file. The page is refreshed afterwards."""
        self.runner.run(title, work, done, refused=refused, notice=notice, changes=True, owner=self)

    def arrive(self, target: Target | None) -> None:
        self._target, self._just_arrived = target, target is None
        self._reveal_when_loaded()

    def _reveal_when_loaded(self) -> None:
        if self._target and not self._loading:
            target, self._target = self._target, None
            self.reveal(target)
        elif self._just_arrived and not self._loading:
            self._just_arrived = False
            self._focus_first_list()

    def _focus_first_list(self) -> None:
        """So that the arrow keys work at once. Qt would leave the keyboard on the first button."""
        focused = self.window().focusWidget()
        is_idle = isinstance(focused, QAbstractButton) and self.isAncestorOf(focused)
        views = [
            each
            for each in self.findChildren(QAbstractItemView)
            if each.isVisible() and each.window() is self.window()
            if not isinstance(each, QHeaderView)
        ]
        if views and (is_idle or focused is None or focused.isAncestorOf(self)):
            large = (e for e in views if 2 * e.height() >= max(map(QWidget.height, views)))
            min(large, key=lambda each: each.mapTo(self, QPoint()).manhattanLength()).setFocus()
