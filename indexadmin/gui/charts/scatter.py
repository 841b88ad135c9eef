"""One point per security."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import Qt, Signal

from indexadmin.core.sheet import Column
from indexadmin.gui.charts.chart import Chart, figure
from indexadmin.gui.theme import theme

_SYMBOLS = "otsd+x"
_REACH = 10
"""How many pixels from a point the pointer may be."""


class ScatterChart(Chart):
    clicked = Signal(object)
    """The key of the point clicked."""

    _chosen: Any = None

    def set(
        self,
        x: ArrayLike,
        y: ArrayLike,
        keys: Sequence[Any],
        axes: tuple[Column, Column],
        *,
        names: Sequence[str] | None = None,
        groups: Mapping[str, ArrayLike] | None = None,
        diagonal: bool = False,
        x_lines: Mapping[str, float] | None = None,
        y_lines: Mapping[str, float] | None = None,
        marks: Mapping[str, tuple[float, float]] | None = None,
    ) -> None:
        """`axes` give each axis its heading and unit. `groups` are named masks, each with its own
        colour and shape; the named lines mark cuts and caps, and `marks` named points.
        """
        self.points = np.array([x, y], float)
        self._keys, self._axes, self._diagonal = list(keys), axes, diagonal
        self._names = self._keys if names is None else list(names)
        known = np.isfinite(self.points).all(axis=0)
        self._groups = {
            name: known & np.asarray(mask, bool) for name, mask in (groups or {"": known}).items()
        }
        self._shown = np.flatnonzero(np.any(list(self._groups.values()), axis=0))
        self._marks = marks or {}
        self._lines = ((90, x_lines or {}), (0, y_lines or {}))
        self.present(self._scatter if len(self._shown) else None)

    def highlight(self, key: Any) -> None:
        """Rings a point, or none."""
        self._chosen = key
        if self._draw:
            at = [n for n in self._shown if self._keys[n] == key]
            self._ring.setData(*self.points[:, at])

    def hover(self, x: float, y: float) -> str:
        if (at := self._nearest(x, y)) is None:
            return ""
        values = (figure(v, a.unit) for v, a in zip(self.points[:, at], self._axes, strict=True))
        return f"{self._names[at]}: {', '.join(values)}"

    def click(self, x: float, y: float) -> None:
        if (at := self._nearest(x, y)) is not None:
            self.highlight(self._keys[at])
            self.clicked.emit(self._keys[at])

    def _nearest(self, x: float, y: float) -> int | None:
        pixels = (self.points[:, self._shown].T - (x, y)) / self.plot.vb.viewPixelSize()
        distance = np.hypot(*pixels.T)
        return int(self._shown[distance.argmin()]) if distance.min() <= _REACH else None

    def _scatter(self) -> None:
        ink = theme.colour("muted")
        dashed = pg.mkPen(ink, style=Qt.PenStyle.DashLine)
        if self._diagonal:
            ends = [0, self.points[:, self._shown].max(axis=1).min()]
            self.plot.plot(ends, ends, pen=pg.mkPen(theme.colour("edge")), antialias=True)
        for angle, lines in self._lines:
            for n, (name, at) in enumerate(lines.items()):
                place = 1 - 0.08 * n if angle else 0.01
                sides = [(0, 0), (1, 0)] if angle else [(0, 0), (0, 1)]
                look = {"color": ink, "position": place, "anchors": sides}
                text = name.replace("{", "{{").replace("}", "}}")
                self.plot.addItem(pg.InfiniteLine(at, angle, dashed, label=text, labelOpts=look))
        for n, mask in enumerate(self._groups.values()):
            colour, symbol = theme.series(n), _SYMBOLS[n % len(_SYMBOLS)]
            colour.setAlpha(200)
            look = {"symbol": symbol, "size": 8, "pen": None, "brush": colour}
            self.plot.addItem(pg.ScatterPlotItem(*self.points[:, mask], **look))
        for name, (x, y) in self._marks.items():
            ink = theme.colour("text")
            self.plot.addItem(
                pg.ScatterPlotItem([x], [y], symbol="+", size=18, pen=None, brush=ink)
            )
            caption = pg.TextItem(name, ink, anchor=(-0.08, 1.2), fill=theme.colour("surface"))
            caption.setPos(x, y)
            self.plot.addItem(caption, ignoreBounds=True)
        pen = pg.mkPen(theme.colour("text"), width=1.6)
        self._ring = pg.ScatterPlotItem(size=15, pen=pen, brush=None)
        self.plot.addItem(self._ring)
        self.highlight(self._chosen)
        self.legend([(name, theme.series(n)) for n, name in enumerate(self._groups) if name])
        self.scale("bottom", self._axes[0].unit, self._axes[0].heading)
        self.scale("left", self._axes[1].unit, self._axes[1].heading)
        self.plot.enableAutoRange()
