"""The views of a comparison. Each calculates its figures when it is first shown."""

import textwrap
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import pandas as pd
from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from indexadmin.core import words
from indexadmin.core.analytics.attribution import TOTAL
from indexadmin.core.analytics.comparison import Comparison
from indexadmin.core.errors import Refusal
from indexadmin.core.review import tables
from indexadmin.core.review.outcome import Outcome
from indexadmin.core.review.why import why
from indexadmin.core.sheet import Column, Sheet
from indexadmin.gui.charts.bars import BarChart
from indexadmin.gui.charts.series import TimeSeriesChart
from indexadmin.gui.runner import Runner
from indexadmin.gui.widgets.basics import Item, column, label, panel, row, split
from indexadmin.gui.widgets.cards import Card
from indexadmin.gui.widgets.forms import choice
from indexadmin.gui.widgets.status import Banner
from indexadmin.gui.widgets.table import Table
from indexadmin.gui.widgets.why import WhyPanel
from indexadmin.publishing import backtest as report

T = TypeVar("T")
_CHARTED_SECTORS = 6
_HEADING = 14
"""The characters after which an index's title goes on to another line."""
_SECURITIES = ("status", "id", "name", Column("weight", "Weight", "percent"), "sector")


class Tab(QWidget):
    """Override `draw`."""

    comparison: Comparison

    def __init__(self) -> None:
        super().__init__()
        self.problem, self._stale = Banner(), False

    def set(self, comparison: Comparison) -> None:
        self.comparison, self._stale = comparison, True
        self._draw_if_shown()

    def draw(self) -> None:
        raise NotImplementedError

    def lay_out(self, body: QWidget, *controls: Item) -> None:
        self._body = body
        above = [row(*controls, None)] if controls else []
        layout = column(*above, self.problem, body, spacing=8, grow=body)
        layout.addStretch(0)
        layout.setContentsMargins(0, 8, 0, 0)
        self.setLayout(layout)

    def load(self, work: Callable[[], T], show: Callable[[T], object], key: str = "") -> None:
        def shown(result: T) -> None:
            self.problem.say("")
            self._body.show()
            show(result)

        def refused(refusal: Refusal) -> None:
            self.problem.say(str(refusal))
            self._body.hide()

        Runner.of(self).run(
            "Loading", lambda _: work(), shown, refused=refused, owner=self, key=(id(self), key)
        )

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._draw_if_shown()

    def _draw_if_shown(self) -> None:
        if self._stale and self.isVisible():
            self._stale = False
            self.draw()


class VariantTab(Tab):
    """It shows one variant at a time."""

    def __init__(self) -> None:
        super().__init__()
        self.variant = choice(())
        self.variant.setAccessibleName("Variant")
        self.variant.setMinimumWidth(300)
        self.variant.currentIndexChanged.connect(self.draw)

    def set(self, comparison: Comparison) -> None:
        with QSignalBlocker(self.variant):
            self.variant.clear()
            self.variant.addItems([each.title for each in comparison.variants])
        super().set(comparison)

    def load_sheet(self, table: Callable[[int], Sheet], show: Callable[[Sheet], object]) -> None:
        variant = self.variant.currentIndex()
        self.load(lambda: table(variant), show)


class SummaryTab(Tab):
    def __init__(self) -> None:
        super().__init__()
        self.table = _table("summary", compact=True, wrap=True)
        self.growth, self.drawdown = TimeSeriesChart("Growth"), TimeSeriesChart("Drawdown")
        charts = Card("Growth of 100", self.growth), Card("Drawdown", self.drawdown)
        right = split((charts[0], 4), (charts[1], 3), vertical=True)
        self.advice = label("Capacity is shown once prices with volumes are loaded.", "caption")
        figures = Card("", self.table, self.advice, grow=self.table)
        self.lay_out(split((figures, 11), (right, 9)))

    def draw(self) -> None:
        sheet = report.side_by_side(self.comparison)
        folded = (replace(e, heading=textwrap.fill(e.heading, _HEADING)) for e in sheet.columns)
        self.table.set_sheet(replace(sheet, columns=tuple(folded)))
        self.advice.setHidden(self.comparison.has_capacity)
        self.growth.set(self.comparison.growth)
        self.drawdown.set(self.comparison.drawdowns, "percent")


class YearsTab(Tab):
    def __init__(self) -> None:
        super().__init__()
        self.table, self.chart = _table("years"), BarChart("Calendar-year returns")
        self.lay_out(split((Card("", self.chart), 1), (self.table, 1), vertical=True))

    def draw(self) -> None:
        self.table.set_sheet(sheet := self.comparison.years)
        figures = sheet.table.set_index("year")
        self.chart.set(list(figures.index), {str(name): figures[name] for name in figures})


class ReviewsTab(VariantTab):
    """Each past review, its constituents and why each security was in or out."""

    def __init__(self) -> None:
        super().__init__()
        self._outcome: Outcome | None = None
        self.reviews = _table("reviews", key="number", compact=True)
        self.reviews.setProperty("role", "card")
        self.securities, self.why = _table("constituents"), WhyPanel()
        self.shown = choice({"held": "Constituents and deletions", "all": "The whole universe"})
        self.shown.setAccessibleName("Securities shown")
        self.shown.setMinimumWidth(230)
        self.securities.tools.addWidget(self.shown)
        left = split((self.reviews, 2), (self.securities, 3), vertical=True)
        hint = label("Select a review to see its constituents, and a security to see why.", "muted")
        self.lay_out(split((left, 5), (self.why, 2)), self.variant, hint)
        self.reviews.selected.connect(self._read_review)
        self.shown.currentIndexChanged.connect(self._read_review)
        self.securities.selected.connect(self._explain)

    def draw(self) -> None:
        self.load_sheet(self.comparison.reviews, self._show_reviews)

    def _show_reviews(self, sheet: Sheet) -> None:
        numbered = sheet.table.rename_axis("number").reset_index()
        self.reviews.set_sheet(Sheet(sheet.title, numbered, report.filled_columns(sheet)))
        if self.reviews.key is None:
            self.reviews.select(len(numbered) - 1)
        self._read_review()

    def _read_review(self) -> None:
        backtest = self.comparison.variants[self.variant.currentIndex()].backtest
        if (
            backtest is None
            or self.reviews.key is None
            or self.reviews.key >= len(backtest.reviews)
        ):
            return
        outcome, everything = backtest.reviews[self.reviews.key].outcome, self.shown.currentIndex()

        def read() -> Sheet:
            among = None if everything else outcome.held | outcome.context.is_current
            table = tables.positions(outcome, among).sort_values("weight", ascending=False)
            assert outcome.context.effective
            title = f"Back-tested review of {words.day(outcome.context.effective)}"
            return Sheet.of(title, table.reset_index(drop=True), _SECURITIES)

        def show(sheet: Sheet) -> None:
            self._outcome = outcome
            self.securities.set_sheet(sheet, {"status": {"Add": "good", "Drop": "bad"}})
            self._explain()

        self.load(read, show, "review")

    def _explain(self) -> None:
        outcome, security = self._outcome, self.securities.key
        at = outcome.context.universe.rows([security])[0] if outcome and security else -1
        if outcome is None or at < 0:
            self.why.explain("", None)
            return
        assert outcome.context.effective
        subject = f"{security} on {words.day(outcome.context.effective)}"
        self.load(lambda: why(outcome, int(at)), lambda it: self.why.explain(subject, it), "why")


class SectorsTab(VariantTab):
    def __init__(self) -> None:
        super().__init__()
        self.table, self.chart = _table("sectors", compact=True), TimeSeriesChart("Sector weights")
        chart = Card("The largest sectors at each review", self.chart)
        self.lay_out(split((chart, 3), (Card("", self.table), 2), vertical=True), self.variant)

    def draw(self) -> None:
        self.load_sheet(self.comparison.sectors, self._show)

    def _show(self, sheet: Sheet) -> None:
        self.table.set_sheet(sheet)
        self.chart.set(_by_date(sheet).iloc[:, :_CHARTED_SECTORS], "percent")


class AveragesTab(Tab):
    def __init__(self) -> None:
        super().__init__()
        self.seen: dict[str, None] = {}
        """The fields that were looked at, which an export includes."""
        self.field, self.formula = choice(()), label(role="muted")
        self.field.setAccessibleName("Field")
        self.field.setEditable(True)
        self.field.setMinimumWidth(240)
        self.table, self.chart = _table("averages", compact=True), TimeSeriesChart("Averages")
        chart = Card("Weighted average at each review", self.chart)
        body = split((chart, 3), (Card("", self.table), 2), vertical=True)
        self.lay_out(body, label("Field"), self.field, self.formula)
        self.field.activated.connect(self._read)

    def set(self, comparison: Comparison) -> None:
        self.seen = {}
        super().set(comparison)

    def draw(self) -> None:
        comparison = self.comparison
        self.load(lambda: comparison.fields, self._offer)

    def _offer(self, fields: list[str]) -> None:
        chosen = self.field.currentText()
        self.field.clear()
        self.field.addItems(fields)
        self.field.setCurrentIndex(max(self.field.findText(chosen), 0))
        self._read()

    def _read(self) -> None:
        comparison, field = self.comparison, self.field.currentText().strip()
        formula = comparison.formulas.get(field)
        self.formula.setText(f"= {formula}, for every index" if formula else "")

        def show(sheet: Sheet) -> None:
            self.seen[field] = None
            self.table.set_sheet(sheet)
            self.chart.set(_by_date(sheet), sheet.columns[1].unit)

        self.load(lambda: comparison.averages(field), show)


class AttributionTab(VariantTab):
    def __init__(self) -> None:
        super().__init__()
        self.table, self.chart = _table("attribution", compact=True), BarChart("Attribution")
        self.sums = label(role="muted")
        body = split((Card("", self.table), 11), (Card("", self.chart), 9))
        self.lay_out(body, self.variant, self.sums)

    def draw(self) -> None:
        self.sums.setText("")
        self.load_sheet(self.comparison.attribution, self._show)

    def _show(self, sheet: Sheet) -> None:
        self.table.set_sheet(sheet)
        table = sheet.table.set_index("sector")
        relative, allocation, selection = (
            words.percent(table[key][TOTAL], 2) for key in ("total", "allocation", "selection")
        )
        self.sums.setText(
            f"Return less the benchmark's: {relative}, of which {allocation} came from the choice "
            f"of sectors and {selection} from the stocks within them."
        )
        sectors = table.iloc[:-2]
        bars = {"Sector allocation": sectors["allocation"], "Stock selection": sectors["selection"]}
        self.chart.set(list(sectors.index), bars, horizontal=True)


class CautionsTab(Tab):
    def __init__(self) -> None:
        super().__init__()
        self.table = _table("cautions", wrap=True)
        self.lay_out(panel(column(self.table)))

    def draw(self) -> None:
        self.table.set_sheet(report.cautions(self.comparison), {"kind": {"Caution": "warning"}})


def _table(name: str, **options: Any) -> Table:
    table = Table(f"backtest/{name}", **options)
    table.export_banner = report.MARK
    return table


def _by_date(sheet: Sheet) -> pd.DataFrame:
    return sheet.table.set_index("date")
