"""The menu bar, made from the table of commands."""

from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar

from indexadmin.gui.settings import recent_workspaces
from indexadmin.gui.shell.commands import MENUS, RECENT, REDO, UNDO, Command, Window
from indexadmin.gui.widgets.basics import literal


class Menus(QObject):
    def __init__(self, bar: QMenuBar, window: Window) -> None:
        super().__init__(bar)
        self._window = window
        self.actions: dict[Command, QAction] = {}
        self.recent = QMenu(RECENT.text, bar)
        self.recent.aboutToShow.connect(self._list_recent)
        for title, commands in MENUS.items():
            menu = bar.addMenu(title)
            menu.aboutToShow.connect(self._describe)
            # A shortcut works only while its action is enabled, and Undo may apply at any time.
            menu.aboutToHide.connect(self.enable)
            for command in commands:
                if command is None:
                    menu.addSeparator()
                elif command is RECENT:
                    menu.addMenu(self.recent)
                else:
                    menu.addAction(self._action(command))

    def enable(self) -> None:
        for command, action in self.actions.items():
            action.setEnabled(command.anytime or self._window.is_open)

    def _action(self, command: Command) -> QAction:
        action = self.actions[command] = QAction(command.text, self)
        action.setMenuRole(command.role)
        action.setCheckable(command.checked is not None)
        bound = (
            [QKeySequence(key)] if isinstance(key, str) else QKeySequence.keyBindings(key)
            for key in command.keys
        )
        typed = ([key for key in keys if "+" in key.toString() or _is_f(key)] for keys in bound)
        action.setShortcuts(next(filter(None, typed), []))
        action.triggered.connect(lambda: command.run(self._window))
        return action

    def _describe(self) -> None:
        self.recent.setEnabled(bool(recent_workspaces()))
        for command, action in self.actions.items():
            if command.checked:
                action.setChecked(command.checked())
        if self._window.is_open:
            page = self._window.view.page
            for command, what in ((UNDO, page.undo_text()), (REDO, page.redo_text())):
                self.actions[command].setText(f"{command.text} {literal(what)}".strip())
                self.actions[command].setEnabled(bool(what))

    def _list_recent(self) -> None:
        self.recent.clear()
        for path in recent_workspaces():
            self.recent.addAction(literal(str(path)), partial(self._window.opener.open, path))


def _is_f(key: QKeySequence) -> bool:
    """A function key, rather than a media key such as Exit that few keyboards have."""
    return key.toString().removeprefix("F").isdigit()
