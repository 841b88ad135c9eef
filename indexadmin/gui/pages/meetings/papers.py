"""An item's papers: choose one, then one of its tables."""

from collections.abc import Sequence
from typing import Literal

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSignalBlocker, QSize
from PySide6.QtWidgets import (
    QFrame,
    QStackedLayout,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTabBar,
    QWidget,
)

from indexadmin.core.sheet import Sheet, Unit
from indexadmin.gui.charts.bars import BarChart
from indexadmin.gui.page import Page
from indexadmin.gui.widgets.basics import column, label, literal
from indexadmin.gui.widgets.forms import choice
from indexadmin.gui.widgets.table import Table
from indexadmin.publishing import document
from indexadmin.publishing.meeting import Paper, Reading, chart

LARGE_TYPE = 20
"""Pixels: legible from the far end of a table."""
_MOST_WRAPPED = 60
"""Rows: a longer table is too slow to measure."""
_PADDING = 14


class _LargeChart(BarChart):
    def scale(self, side: Literal["left", "bottom"], unit: Unit, title: str = "") -> None:
        super().scale(side, unit, title)
        font = self.font()
        font.setPixelSize(LARGE_TYPE - 4)
        for each in ("left", "bottom"):
            self.plot.getAxis(each).setStyle(tickFont=font)


class _Roomy(QStyledItemDelegate):
    """Qt measures wrapped text without the style's padding, and so cuts off its last words."""

    def sizeHint(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> QSize:
        narrower = QStyleOptionViewItem(option)
        narrower.rect = option.rect.adjusted(0, 0, -_PADDING, 0)
        return super().sizeHint(narrower, index) + QSize(0, 6)


class Papers(QWidget):
    def __init__(self, page: Page, large: bool) -> None:
        super().__init__()
        self._page = page
        self._papers: Sequence[Paper] = ()
        self._views: Sequence[Sheet | document.BarChart] = ()
        self._item: int | None = None
        self.chooser, self.text = choice(()), label(role="muted", wrap=True)
        self.chooser.setAccessibleName("Paper")
        self.tabs = QTabBar(expanding=False)
        self.tabs.setAccessibleName("Tables")
        self.table = Table(
            "meetings/projected" if large else "meetings/papers", compact=True, empty="None"
        )
        self.chart = (_LargeChart if large else BarChart)("Weights")
        self._stack = QStackedLayout()
        self._stack.addWidget(self.table)
        self._stack.addWidget(self.chart)
        self._card = QFrame()
        self._card.setProperty("role", "card")
        self._card.setLayout(column(self.tabs, self._stack, spacing=6, margin=8, grow=self._stack))
        layout = column(self.chooser, self.text, self._card, spacing=8, grow=self._card)
        layout.addStretch(0)
        self.setLayout(layout)
        self.table.view.setItemDelegate(_Roomy(self))
        self.table.view.horizontalHeader().sectionResized.connect(self._fit_rows)
        rows = self.table.view.verticalHeader()
        rows.setMinimumSectionSize(LARGE_TYPE + 16 if large else rows.defaultSectionSize())
        if large:
            self.table.model.figures.setPixelSize(LARGE_TYPE)
        self.chooser.currentIndexChanged.connect(self._read)
        self.tabs.currentChanged.connect(self._show_view)

    def set(self, item: int | None, papers: Sequence[Paper], draft: bool = False) -> None:
        """The same item keeps its place; another shows nothing until its paper is read."""
        same, self._item, self._papers = item == self._item, item, papers
        place = self.chooser.currentIndex() if same else 0
        self.table.export_banner = document.DRAFT if draft else ""
        with QSignalBlocker(self.chooser):
            self.chooser.clear()
            for number, paper in enumerate(papers, 1):
                count = f"{number} of {len(papers)}:  " if len(papers) > 1 else ""
                self.chooser.addItem(count + paper.title)
            self.chooser.setCurrentIndex(max(0, min(place, len(papers) - 1)))
        if not same:
            self._show(Reading(""))
        self._read()

    def next_paper(self, step: int = 1) -> None:
        if count := self.chooser.count():
            self.chooser.setCurrentIndex((self.chooser.currentIndex() + step) % count)

    def next_table(self) -> None:
        if count := self.tabs.count():
            self.tabs.setCurrentIndex((self.tabs.currentIndex() + 1) % count)

    def _read(self) -> None:
        read = self._papers[self.chooser.currentIndex()].read if self._papers else None
        self._page.runner.run(
            "Reading the papers",
            lambda _: read() if read else Reading(""),
            self._show,
            refused=lambda refusal: self._show(Reading(str(refusal))),
            owner=self,
            key=(id(self), "paper"),
        )

    def _show(self, reading: Reading) -> None:
        place = self.tabs.currentIndex()
        self._views = [view for sheet in reading.sheets for view in (chart(sheet), sheet) if view]
        self.text.setText(reading.text)
        self.text.setVisible(bool(reading.text))
        with QSignalBlocker(self.tabs):
            while self.tabs.count():
                self.tabs.removeTab(0)
            for view in self._views:
                size = f"{len(view.table):,}" if isinstance(view, Sheet) else "chart"
                self.tabs.addTab(f"{literal(view.title)} ({size})")
            self.tabs.setCurrentIndex(max(0, min(place, self.tabs.count() - 1)))
        self._card.setVisible(bool(self._views))
        self._show_view()

    def _show_view(self) -> None:
        view = self._views[self.tabs.currentIndex()] if self._views else None
        if isinstance(view, Sheet):
            self._stack.setCurrentWidget(self.table)
            # A reason or a rule is read aloud, so must not end in an ellipsis.
            self.table.view.setWordWrap(len(view.table) <= _MOST_WRAPPED)
            self.table.set_sheet(view)
            self._fit_rows()
        elif view:
            self._stack.setCurrentWidget(self.chart)
            self.chart.set(view.labels, view.series, horizontal=True)

    def _fit_rows(self) -> None:
        if self.table.view.wordWrap():
            self.table.view.resizeRowsToContents()
