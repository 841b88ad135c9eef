"""An index's chart and returns, beside those of others."""

from collections.abc import Mapping
from datetime import date
from functools import partial
from typing import NamedTuple

import pandas as pd
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox

from indexadmin.core import performance
from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Sheet
from indexadmin.gui.charts.series import TimeSeriesChart
from indexadmin.gui.page import Page
from indexadmin.gui.pages.indices.tab import NOTHING, Tab, refill
from indexadmin.gui.widgets.basics import ElidedLabel, button, clear, column, row
from indexadmin.gui.widgets.cards import Card
from indexadmin.gui.widgets.forms import choice
from indexadmin.gui.widgets.status import Banner
from indexadmin.gui.widgets.table import Table
from indexadmin.workflow.levels import overview
from indexadmin.workflow.levels.factsheets import comparable
from indexadmin.workflow.levels.history import Marks
from indexadmin.workflow.levels.published import Published

_MONTHS = {"": "All dates", "1": "1 month", "3": "3 months", "12": "1 year", "60": "5 years"}
_MOST_COMPARED = 4
_CHIPS_WIDTH = 540
"""The pixels that the names of the comparisons share."""


class _Read(NamedTuple):
    lines: pd.DataFrame
    returns: Sheet
    markers: list[tuple[date, str]]
    currencies: list[str]
    comparable: dict[str, str]
    marks: Marks


class PerformanceTab(Tab):
    title = "Performance"

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._compared: list[str] = []
        self._read: _Read | None = None
        self.series = self.options("Series", overview.SERIES)
        self.currency = self.options("Currency", {})
        self.period = self.options("Period", _MONTHS)
        self.events = QCheckBox("Events")
        self.events.setChecked(True)
        self.events.toggled.connect(self._draw)
        self.compare = choice({})
        self.compare.setAccessibleName("Compare with")
        self.compare.setMinimumWidth(170)
        self.compare.view().setMinimumWidth(320)
        self.compare.activated.connect(self._add)
        self.problems, self._chips = Banner(), row(spacing=6)
        self.chart = TimeSeriesChart("Levels", "")
        self.returns = Table("index returns", key="Returns", compact=True)
        controls = row(self.series, self.currency, self.period, self.events, None, self.compare)
        self.history = ElidedLabel(role="caption")
        parts = controls, self._chips, self.problems, self.chart, self.returns, self.history
        self.setLayout(column(Card("", *parts, grow=self.chart)))

    def forget(self) -> None:
        self._compared, self._read = [], None
        refill(self.currency, {"": self.member.currency})
        self._clear()

    def refuse(self, refusal: Refusal) -> None:
        self._clear()
        self.problems.say(str(refusal), "bad")

    def reload(self) -> None:
        member, others = self.member, tuple(self._compared)
        series = "price_return" if member.is_derived else self.series.currentData()
        for each in (self.series, self.events):
            each.setHidden(member.is_derived)
        self.currency.setVisible(not member.is_derived and series != "domestic_return")
        self.read(partial(self._work, series, self.currency.currentData(), others), self._show)

    def _work(self, series: str, currency: str, others: tuple[str, ...], index: Published) -> _Read:
        workspace, formula = self.workspace, index.rulebook.on().derived
        lines = overview.lines(workspace.known, index.index, series, currency, others)
        # Dividend points are sums that start again from zero, so they have no returns.
        returns = NOTHING if formula and not formula.can_end else overview.returns(lines)
        currencies = workspace.market.between(date.max, date.max).fx.currencies
        return _Read(
            lines,
            returns,
            overview.markers(index),
            currencies,
            comparable(workspace.known, index.index),
            index.marks,
        )

    def _show(self, read: _Read) -> None:
        self._read, own = read, self.member.currency
        self.problems.say("")
        refill(self.currency, {"": own} | {each: each for each in read.currencies if each != own})
        self._offer(read.comparable)
        self.history.setText(read.marks.in_words(read.lines.index[0].date()))
        self.history.setVisible(bool(self.history.text()))
        self.returns.set_sheet(read.returns)
        self.returns.setVisible(len(read.returns.columns) > 1)
        grid = self.returns.view
        height = grid.horizontalHeader().sizeHint().height() + grid.verticalHeader().length()
        self.returns.setFixedHeight(height + 12)
        self._draw()

    def _offer(self, comparable: Mapping[str, str]) -> None:
        left = {key: name for key, name in comparable.items() if key not in self._compared}
        refill(self.compare, {"": "Compare with…"} | left)
        self.compare.setEnabled(bool(left) and len(self._compared) < _MOST_COMPARED)
        clear(self._chips)
        for key in self._compared:
            name, room = comparable.get(key, key), _CHIPS_WIDTH // len(self._compared)
            name = self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, room)
            chip = button(f"{name}  ✕", partial(self._remove, key), "chip", tip="Stop comparing")
            self._chips.addWidget(chip)
            chip.show()
        if self._compared:
            self._chips.addStretch(1)
            self._chips.addWidget(ElidedLabel("Rebased to 100", "caption"))

    def _draw(self) -> None:
        if self._read:
            lines = self._read.lines
            if months := self.period.currentData():
                start = performance.months_before(lines.index[-1], int(months))
                window = performance.since(lines.iloc[:, 0].dropna(), start)
                lines = lines.loc[window.index[0] :] if len(window) else lines
            events = self._read.markers if self.events.isChecked() else ()
            days = pd.DatetimeIndex(lines.index).date
            spans = self._read.marks.spans(days[0], days[-1])
            self.chart.set(lines, events=events, shaded=spans, rebase=len(lines.columns) > 1)

    def _clear(self) -> None:
        self.chart.clear()
        self.returns.hide()
        self.history.hide()

    def _add(self) -> None:
        if other := self.compare.currentData():
            self._compared.append(other)
            self.compare.setCurrentIndex(0)
            self.reload()

    def _remove(self, other: str) -> None:
        self._compared = [each for each in self._compared if each != other]
        self.reload()
