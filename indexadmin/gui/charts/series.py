"""Levels through time."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd
import pyqtgraph as pg
from PySide6.QtGui import QColor

from indexadmin.core import words
from indexadmin.core.sheet import Unit
from indexadmin.gui.charts.chart import Chart, figure
from indexadmin.gui.theme import theme

_DAY = 86_400
_REACH = 5
"""How many pixels from an event the pointer may be and still read it."""
_LABEL = 26
"""The fewest pixels between two dates on the axis."""


class TimeSeriesChart(Chart):
    def __init__(self, name: str, empty: str = "No history yet") -> None:
        super().__init__(name, empty, bottom=_date_axis())

    def set(
        self,
        lines: pd.DataFrame,
        unit: Unit = "level",
        *,
        events: Sequence[tuple[date, str]] = (),
        shaded: Sequence[tuple[str, date, date]] = (),
        rebase: bool = False,
    ) -> None:
        """One line per column, indexed by date; those after the first are comparisons.

        `rebase` starts every line at 100 on the first day that all of them have a value.
        `shaded` are periods to set apart, each with a label, its first day and its last.
        """
        lines = lines.astype(float).dropna(how="all").sort_index()
        if rebase and len(common := lines.dropna()):
            lines = 100 * lines.loc[common.index[0] :] / common.iloc[0]
        self.lines, self._unit, self._shaded = lines, unit, shaded
        self._x = _seconds(lines.index)
        self._events = [text for _, text in events]
        self._event_x = _seconds(pd.Index([day for day, _ in events]))
        self.present(self._lines if len(lines) else None)

    def hover(self, x: float, y: float) -> str:
        at = int(np.abs(self._x - x).argmin())
        self._crosshair.setPos(self._x[at])
        self._crosshair.show()
        values = self.lines.iloc[at]
        self._name_lines([f"  {figure(value, self._unit)}" for value in values])
        reach = max(_REACH * self.plot.vb.viewPixelSize()[0], _DAY / 2)
        events = [self._events[n] for n in np.flatnonzero(np.abs(self._event_x - x) <= reach)]
        day = words.day(pd.Timestamp(self._x[at], unit="s").date())
        return f"{words.listing(events, most=2)}  ·  {day}" if events else day

    def _name_lines(self, values: Sequence[str]) -> None:
        named = enumerate(zip(self.lines.columns, values, strict=True))
        self.legend([(f"{name}{value}", theme.series(n)) for n, (name, value) in named])

    def _lines(self) -> None:
        values = self.lines.to_numpy()
        for name, first, last in self._shaded:
            self._shade(name, *_seconds(pd.Index([first, last])))
        for n in reversed(range(values.shape[1])):
            known = np.isfinite(values[:, n])
            pen = pg.mkPen(theme.series(n), width=1.2 if n else 1.8)
            dot = {"symbol": "o", "symbolBrush": theme.series(n)} if known.sum() == 1 else {}
            self.plot.plot(self._x[known], values[known, n], pen=pen, antialias=True, **dot)
        inside = (self._event_x >= self._x[0]) & (self._event_x <= self._x[-1])
        if (known := np.isfinite(values[:, 0])).any():
            x = self._event_x[inside]
            y = np.interp(x, self._x[known], values[known, 0])
            pen, brush = pg.mkPen(theme.colour("text"), width=1.2), theme.colour("surface")
            marks = pg.ScatterPlotItem(x, y, symbol="d", size=10, pen=pen, brush=brush)
            marks.setZValue(1)
            self.plot.addItem(marks)
        self._crosshair = pg.InfiniteLine(pen=pg.mkPen(theme.colour("disabled")))
        self._crosshair.hide()
        self.plot.addItem(self._crosshair, ignoreBounds=True)
        self._name_lines([""] * values.shape[1])
        self.scale("left", self._unit)
        self.plot.getAxis("bottom").setStyle(maxTickLevel=2, tickLength=0)
        self.plot.enableAutoRange()
        if len(self._x) == 1:
            self.plot.setXRange(self._x[0] - 3 * _DAY, self._x[0] + 3 * _DAY)

    def _shade(self, name: str, first: float, last: float) -> None:
        tint, pen = QColor(theme.colour("muted")), pg.mkPen(theme.colour("line"))
        tint.setAlpha(28)
        region = pg.LinearRegionItem((first, last), brush=tint, pen=pen, movable=False)
        region.setZValue(-10)
        anchors = [(0, 0), (0, 0)]
        pg.InfLineLabel(
            region.lines[0], name, position=1, anchors=anchors, color=theme.colour("muted")
        )
        self.plot.addItem(region, ignoreBounds=True)


def _date_axis() -> pg.DateAxisItem:
    """One that leaves out a day's label where it would run into a month's."""
    axis = pg.DateAxisItem(utcOffset=0)
    crowded = axis.tickValues

    def spaced(low: float, high: float, pixels: float) -> list[tuple[float, list[float]]]:
        room, taken, levels = _LABEL * (high - low) / pixels, list[float](), []
        for spacing, ticks in crowded(low, high, pixels):
            clear = [x for x in ticks if all(abs(x - other) >= room for other in taken)]
            levels.append((spacing, clear))
            taken += clear
        return levels

    axis.tickValues = spaced
    return axis


def _seconds(days: pd.Index) -> np.ndarray:
    return pd.DatetimeIndex(days).to_numpy("datetime64[s]").astype(float)
