"""The list of pages, and who is signed in."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize
from PySide6.QtGui import QIcon, QKeySequence
from PySide6.QtWidgets import QButtonGroup, QFrame, QLabel

from indexadmin.gui.pages import PAGES
from indexadmin.gui.shell.people import roles_in_words
from indexadmin.gui.widgets.basics import ElidedLabel, button, column, row
from indexadmin.shipped import RESOURCES
from indexadmin.workflow.workspace import Workspace

_WIDTH = 196


def application_icon() -> QIcon:
    return QIcon(str(RESOURCES / "icons" / "indexadmin.svg"))


def logo(size: int) -> QLabel:
    made = QLabel()
    made.setPixmap(application_icon().pixmap(QSize(size, size), made.devicePixelRatio()))
    return made


class Sidebar(QFrame):
    def __init__(
        self, go: Callable[[str], None], go_to: Callable[[], None], switch_user: Callable[[], None]
    ) -> None:
        super().__init__()
        self.setProperty("role", "sidebar")
        self.setAccessibleName("Pages")
        self.setFixedWidth(_WIDTH)
        self._organisation, self._file = ElidedLabel(role="strong"), ElidedLabel(role="caption")
        self.user, self._roles = ElidedLabel(role="strong"), ElidedLabel(role="caption")
        self.buttons = {
            page: button(f" {title}", partial(go, page), "nav", page)
            for page, title in PAGES.items()
        }
        group = QButtonGroup(self)
        for each in self.buttons.values():
            each.setCheckable(True)
            group.addButton(each)
        search = button(" Go to…", go_to, "nav", "search")
        keys = QKeySequence("Ctrl+K").toString(QKeySequence.SequenceFormat.NativeText)
        search.setLayout(row(None, ElidedLabel(keys, "caption"), margin=8))
        self.switch = button(" Switch user", switch_user, "nav", "user")
        names = column(self._organisation, self._file, spacing=0)
        brand = row(logo(30), names, margin=4, grow=names)
        brand.setContentsMargins(4, 8, 0, 4)
        pages = column(*self.buttons.values(), spacing=2)
        who = column(self.user, self._roles, spacing=1)
        who.setContentsMargins(11, 0, 0, 0)
        foot = column(who, self.switch, spacing=4)
        self.setLayout(column(brand, search, pages, None, foot, spacing=10, margin=10))

    def describe(self, workspace: Workspace) -> None:
        self._organisation.setText(workspace.settings.get().administrator)
        self._file.setText(workspace.path.stem)
        if user := workspace.user:
            self.user.setText(user.name)
            self._roles.setText(roles_in_words(user) if user.active else "Deactivated")
