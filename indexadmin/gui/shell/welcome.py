"""What the window shows while no workspace is open."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QFrame, QPushButton, QWidget

from indexadmin import __version__
from indexadmin.gui.settings import recent_workspaces
from indexadmin.gui.shell.opening import Opener
from indexadmin.gui.shell.sidebar import logo
from indexadmin.gui.widgets.basics import (
    ElidedLabel,
    button,
    clear,
    column,
    icon_label,
    label,
    panel,
    row,
)

_PROMISES = {
    "info": (
        "Every figure explains itself",
        "Select a security to see which rule decided it, and on what data.",
    ),
    "meetings": ("A second person approves", "What is published is exactly what they approved."),
    "audit": ("The past can be reproduced", "Any figure, from what was known at the time."),
}
_RECENT_SHOWN = 5


class Welcome(QWidget):
    def __init__(self, opener: Opener) -> None:
        super().__init__()
        self._opener = opener
        self._recent = column(spacing=2)
        self.demo = _tile(
            "Explore the demo",
            "A fictional index family, with a review waiting for approval.",
            "play",
            opener.demo,
        )
        self.new = _tile("New workspace…", "Start with your own data and users.", "add", opener.new)
        self.open = _tile(
            "Open workspace…", "From this computer or a share.", "folder", opener.choose
        )
        tiles = column(self.demo, self.new, self.open, spacing=8)
        start = panel(
            column(None, label("Get started", "title"), tiles, self._recent, None, spacing=16)
        )
        start.setFixedWidth(480)
        self.setLayout(row(_introduction(), None, start, None, spacing=0))

    def list_recent(self) -> None:
        clear(self._recent)
        paths = recent_workspaces()[:_RECENT_SHOWN]
        if paths:
            self._recent.addSpacing(10)
            self._recent.addWidget(label("Recent", "heading"))
            self._recent.addSpacing(4)
        for path in paths:
            link = button(path.stem, partial(self._opener.open, path), "link")
            where = ElidedLabel(str(path.parent), "caption")
            self._recent.addLayout(row(link, where, spacing=10, grow=where))


def _tile(title: str, about: str, icon: str, act: Callable[[], None]) -> QPushButton:
    tile = button("", act, "tile")
    tile.setAccessibleName(title)
    tile.setAccessibleDescription(about)
    tile.setAutoDefault(True)
    words = column(label(title, "heading"), label(about, "muted"), spacing=2)
    parts = icon_label(icon, "info", 22), words, icon_label("next", "disabled")
    tile.setLayout(row(*parts, spacing=14, margin=16, grow=words))
    return tile


def _introduction() -> QFrame:
    promises = column(spacing=22)
    for icon, (promise, meaning) in _PROMISES.items():
        words = column(label(promise, "heading"), label(meaning, "muted", True), spacing=2)
        promises.addLayout(row(icon_label(icon, "sidebar_text", 22), words, spacing=14, grow=words))
    name = column(
        label("indexadmin", "display"), label("For equity index committees", "muted"), spacing=0
    )
    brand = row(logo(56), name, None, spacing=14)
    version = label(f"Version {__version__}", "caption")
    frame = QFrame()
    frame.setProperty("role", "sidebar")
    frame.setFixedWidth(480)
    frame.setLayout(column(None, brand, promises, None, version, spacing=44, margin=44))
    return frame
