"""Figures by category: grouped bars, and the funnel of a review's screens."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFontMetrics, QResizeEvent

from indexadmin.core.sheet import Unit
from indexadmin.gui.charts.chart import Chart, figure
from indexadmin.gui.theme import theme

_GROUP = 0.72
"""The share of a category's room that its bars fill."""


class BarChart(Chart):
    clicked = Signal(int)
    """The position of the category clicked."""

    _categories: Sequence[str] = ()
    _horizontal = False

    def set(
        self,
        categories: Sequence[str],
        series: Mapping[str, ArrayLike],
        unit: Unit = "percent",
        *,
        bands: tuple[ArrayLike, ArrayLike] | None = None,
        limit: float | None = None,
        horizontal: bool = False,
    ) -> None:
        """`bands` gives each category's allowed low and high; `limit` draws one line, as a cap.

        Long category names read better `horizontal`.
        """
        self._categories, self._unit = [str(each) for each in categories], unit
        self.series = {name: np.asarray(values, float) for name, values in series.items()}
        self._bands = None if bands is None else np.asarray(bands, float)
        self._limit, self._horizontal = limit, horizontal
        self.present(self._bars if len(categories) and series else None)

    def hover(self, x: float, y: float) -> str:
        if (at := self._category(x, y)) is None:
            return ""
        values = " / ".join(figure(each[at], self._unit) for each in self.series.values())
        return f"{self._categories[at]}: {values}"

    def click(self, x: float, y: float) -> None:
        if (at := self._category(x, y)) is not None:
            self.clicked.emit(at)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._categories:
            self._name_categories()

    def _category(self, x: float, y: float) -> int | None:
        at = round(y if self._horizontal else x)
        return at if 0 <= at < len(self._categories) else None

    def _add(
        self, at: ArrayLike, low: ArrayLike, high: ArrayLike, width: float, **look: object
    ) -> None:
        names = ("y", "x0", "x1", "height") if self._horizontal else ("x", "y0", "y1", "width")
        shape = dict(zip(names, (at, low, high, width), strict=True))
        self.plot.addItem(pg.BarGraphItem(**shape, pen=pg.mkPen(None), **look))

    def _bars(self) -> None:
        at, width = np.arange(len(self._categories)), _GROUP / len(self.series)
        legend = [(name, theme.series(n)) for n, name in enumerate(self.series)]
        if self._bands is not None:
            known = np.isfinite(self._bands).all(axis=0)
            low, high = self._bands[:, known]
            shade = theme.colour("edge")
            shade.setAlpha(130)
            if known.any():
                self._add(at[known], low, high, 0.92, brush=shade)
            legend.append(("Allowed range", theme.colour("edge")))
        for n, values in enumerate(self.series.values()):
            middle = at + (n + 0.5) * width - _GROUP / 2
            self._add(middle, 0, np.nan_to_num(values), width * 0.9, brush=theme.series(n))
        if self._limit is not None:
            pen = pg.mkPen(theme.colour("bad"), style=Qt.PenStyle.DashLine)
            self.plot.addItem(pg.InfiniteLine(self._limit, 90 * self._horizontal, pen))
            legend.append((f"Limit {figure(self._limit, self._unit)}", theme.colour("bad")))
        self.legend(legend if len(legend) > 1 else [])
        self.scale("bottom" if self._horizontal else "left", self._unit)
        self.plot.invertY(self._horizontal)
        self.plot.enableAutoRange()
        along = self.plot.setYRange if self._horizontal else self.plot.setXRange
        along(-0.6, len(at) - 0.4, padding=0)
        self._name_categories()

    def _name_categories(self) -> None:
        """Names are cut to the room they have, and thinned out where there are too many."""
        axis = self.plot.getAxis("left" if self._horizontal else "bottom")
        metrics = QFontMetrics(axis.style["tickFont"] or self.font())
        each = (self.height() - 44 if self._horizontal else self.width() - 60) / len(
            self._categories
        )
        step = int(np.ceil((13 if self._horizontal else 36) / max(each, 0.01)))
        room = int(self.width() * 0.38 if self._horizontal else each * step - 6)
        names = [metrics.elidedText(n, Qt.TextElideMode.ElideRight, room) for n in self._categories]
        axis.setTicks([list(enumerate(names))[::step]])
        axis.setStyle(tickLength=0, textFillLimits=[(0, 100)], hideOverlappingLabels=False)
        if self._horizontal:
            axis.setWidth(max(map(metrics.horizontalAdvance, names)) + 12)


class FunnelChart(BarChart):
    """How many are left after each step, and how many each step took out."""

    def set_steps(self, steps: Sequence[tuple[str, int]]) -> None:
        self._categories, self._unit = [name for name, _ in steps], "count"
        self.series = {"Left": np.array([left for _, left in steps], float)}
        self._horizontal = True
        self.present(self._funnel if steps else None)

    def _funnel(self) -> None:
        left = self.series["Left"]
        at, before = np.arange(len(left)), np.maximum(left, np.r_[left[0], left[:-1]])
        self._add(at, 0, left, _GROUP, brush=theme.series(0))
        self._add(at, left, before, _GROUP, brush=theme.colour("edge"))
        for n in range(len(left)):
            out = f"  (−{before[n] - left[n]:,.0f})" if before[n] > left[n] else ""
            text = pg.TextItem(f"{left[n]:,.0f}{out}", theme.colour("text"), anchor=(0, 0.5))
            text.setFont(self.plot.getAxis("left").style["tickFont"])
            text.setPos(before[n], n)
            self.plot.addItem(text)
        self.plot.hideAxis("bottom")
        self.plot.invertY(True)
        self.plot.setYRange(-0.6, max(len(left), 3) - 0.4, padding=0)
        self._name_categories()

    def _name_categories(self) -> None:
        super()._name_categories()
        bars = max(self.width() - self.plot.getAxis("left").maximumWidth() - 110, 40)
        self.plot.setXRange(0, max(self.series["Left"].max(), 1) * (1 + 100 / bars), padding=0)
