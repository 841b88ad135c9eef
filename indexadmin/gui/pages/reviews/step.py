"""What the steps of a review share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar, cast

import pandas as pd
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from indexadmin.core.sheet import Column, Sheet
from indexadmin.gui.charts.bars import BarChart
from indexadmin.gui.charts.scatter import ScatterChart
from indexadmin.gui.pages.reviews.shown import STATUS_TONES, Shown
from indexadmin.gui.widgets.basics import literal
from indexadmin.gui.widgets.cards import Card
from indexadmin.gui.widgets.status import Action, EmptyState
from indexadmin.gui.widgets.table import Table
from indexadmin.gui.widgets.table_column import LazyText
from indexadmin.gui.widgets.table_model import Tones
from indexadmin.publishing.document import DRAFT_NOTICE
from indexadmin.workflow.workspace import Workspace

W = TypeVar("W", bound=QWidget)

STATUS = Column("status", "Change")
NEW_WEIGHT = Column("weight", "New weight", "weight")


class Step(QWidget):
    """Its views are tabs, made when first needed. Those that `fill` leaves out are hidden."""

    picked = Signal(object)
    """A security was selected in one of its tables or charts."""

    title: str

    def __init__(self, actions: Sequence[Action]) -> None:
        """`actions` act on the selected security."""
        super().__init__()
        self.tabs = QTabWidget()
        self._actions = actions
        self._views: dict[str, QWidget] = {}
        self._filled: list[str] = []
        self._draft = self._afresh = True
        self._security = ""

    def can_show(self, shown: Shown) -> bool:
        """Whether the review got as far as this step."""
        return shown.worked is not None

    def read(self, workspace: Workspace, shown: Shown) -> Any:
        """In the background: whatever `fill` needs that takes time."""

    def fill(self, shown: Shown, read: Any) -> None:
        raise NotImplementedError

    def set(self, shown: Shown, read: Any) -> None:
        self._filled, self._draft = [], not shown.review.is_approved
        current, self._afresh = None if self._afresh else self.tabs.currentWidget(), False
        self.fill(shown, read)
        for name, view in self._views.items():
            # Setting it to what it already is makes Qt forget that the bar needs laying out.
            if self.tabs.isTabVisible(at := self.tabs.indexOf(view)) != (name in self._filled):
                self.tabs.setTabVisible(at, name in self._filled)
        shown_views = [self._views[name] for name in self._filled]
        for place, view in enumerate(shown_views):
            self.tabs.tabBar().moveTab(self.tabs.indexOf(view), place)
        if shown_views:
            self.tabs.setCurrentWidget(current if current in shown_views else shown_views[0])
        self.highlight(self._security)

    def start_afresh(self) -> None:
        """For another review: the first tab, with no search, filter or selection."""
        self._afresh = True
        for table in self.findChildren(Table):
            table.reset()
            table.select()

    def highlight(self, security: str) -> None:
        self._security = security
        for chart in self.findChildren(ScatterChart):
            chart.highlight(security)

    def later(self, view: W) -> W:
        """Owns a view that may become a tab."""
        view.setParent(self)
        view.hide()
        return view

    def view(self, name: str, make: Callable[[], W], count: int | None = None) -> W:
        if name not in self._views:
            self._views[name] = make()
            self.tabs.addTab(self._views[name], "")
        view = self._views[name]
        text = name if count is None else f"{name} ({count:,})"
        self.tabs.setTabText(self.tabs.indexOf(view), literal(text))
        self._filled.append(name)
        return cast(W, view)

    def table(
        self,
        sheet: Sheet,
        tones: Mapping[str, Tones] | None = None,
        lazy: Mapping[str, LazyText] | None = None,
        *,
        counted: bool = False,
        empty: tuple[str, str] = ("Nothing to show", ""),
        hidden: Iterable[str] = (),
    ) -> Table:
        """A tab named after the sheet. If it has an `id`, selecting a row picks that security."""
        table = self.view(
            sheet.title,
            lambda: self.new_table(sheet.title, empty=EmptyState(*empty), hidden=hidden),
            len(sheet.table) if counted else None,
        )
        self.put(table, sheet, tones, lazy)
        return table

    def new_table(self, name: str, **options: Any) -> Table:
        table = Table(f"review {self.title} {name}", actions=self._actions, **options)
        table.selected.connect(self.pick)
        table.view.clicked.connect(lambda: self.pick(table.key))
        return table

    def pick(self, key: object) -> None:
        if isinstance(key, str):
            self.picked.emit(key)

    def put(
        self,
        table: Table,
        sheet: Sheet,
        tones: Mapping[str, Tones] | None = None,
        lazy: Mapping[str, LazyText] | None = None,
    ) -> None:
        table.export_banner = DRAFT_NOTICE if self._draft else ""
        table.set_sheet(sheet, {"status": STATUS_TONES, **(tones or {})}, lazy)

    def scatter(self, name: str) -> ScatterChart:
        chart = ScatterChart(name)
        chart.clicked.connect(self.picked)
        return chart

    def bars(self, name: str, heading: str) -> BarChart:
        """A tab that holds one bar chart."""
        card = self.view(name, lambda: Card(heading, BarChart(heading)))
        card.title.setText(heading)
        return card.findChildren(BarChart)[0]


def filled_in(table: pd.DataFrame, *keys: str) -> list[str]:
    """Those of these columns that have something in them."""
    return [key for key in keys if key in table and (table[key].notna() & (table[key] != "")).any()]
