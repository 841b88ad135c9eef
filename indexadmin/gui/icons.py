"""The line icons of resources/icons, tinted to the theme."""

from functools import cache

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtGui import QAction, QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QAbstractButton, QLabel

from indexadmin.gui.theme import theme
from indexadmin.shipped import RESOURCES

_SCALES = (1, 2, 3)


def icon(name: str, colour: str = "muted", size: int = 16) -> QIcon:
    """An icon in the present theme. `set_icon` also follows a change of theme."""
    return _drawn(name, theme.colour(colour).name(), size)


@cache
def _drawn(name: str, colour: str, size: int) -> QIcon:
    svg = (RESOURCES / "icons" / f"{name}.svg").read_bytes()
    drawn, renderer = QIcon(), QSvgRenderer(svg.replace(b"currentColor", colour.encode()))
    for scale in _SCALES:
        pixmap = QPixmap(size * scale, size * scale)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            renderer.render(painter)
        drawn.addPixmap(pixmap)
    return drawn


def set_icon(
    target: QAbstractButton | QAction | QLabel, name: str, colour: str = "muted", size: int = 16
) -> None:
    tint = target.findChild(_Tint) or _Tint(target)
    tint.look = (name, colour, size)
    tint.paint()


class _Tint(QObject):
    """Lives as long as its parent, and redraws the parent's icon when the theme changes."""

    look: tuple[str, str, int]

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        theme.changed.connect(self.paint)

    def paint(self) -> None:
        target, size = self.parent(), QSize(self.look[2], self.look[2])
        if isinstance(target, QLabel):
            target.setPixmap(icon(*self.look).pixmap(size, target.devicePixelRatio()))
        elif isinstance(target, QAbstractButton | QAction):
            target.setIcon(icon(*self.look))
