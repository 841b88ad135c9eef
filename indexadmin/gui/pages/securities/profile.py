"""One security: its identifiers, its closes, its indices, its actions and its audit history."""

from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Self

import pandas as pd
from PySide6.QtWidgets import QTabWidget, QWidget

from indexadmin.core.sheet import Column, Sheet
from indexadmin.gui.charts.series import TimeSeriesChart
from indexadmin.gui.dialogs.securities import CorrectCloseDialog
from indexadmin.gui.page import Page
from indexadmin.gui.pages.actions.register import STATUSES
from indexadmin.gui.theme import Tone
from indexadmin.gui.widgets.basics import button, column, scrolled, split
from indexadmin.gui.widgets.cards import Card, Facts
from indexadmin.gui.widgets.forms import choice
from indexadmin.gui.widgets.status import EmptyState
from indexadmin.gui.widgets.table import Table
from indexadmin.workflow import securities
from indexadmin.workflow.workspace import Workspace

_STAYS: dict[str, Tone] = {"Held": "good", "Joining": "info", "Leaving": "warning", "Left": "muted"}
_SPANS = {"366": "1 year", "1827": "5 years", "": "All"}


@dataclass(frozen=True, eq=False)
class Known:
    facts: dict[str, str]
    closes: pd.Series
    actions: Sheet
    trail: Sheet

    @classmethod
    def of(cls, workspace: Workspace, security: str) -> Self:
        return cls(
            securities.facts(workspace.known, security),
            securities.closes(workspace.known, security),
            workspace.actions.listing(security),
            workspace.record.trail(workspace.record.entries(security=security)[::-1]),
        )


class Profile(QWidget):
    def __init__(self, page: Page) -> None:
        super().__init__()
        self._page = page
        self._known: Known | None = None
        self.facts = Facts()
        self.chart = TimeSeriesChart("Closes", "No prices are loaded for this security")
        self.span = choice(_SPANS)
        self.span.setAccessibleName("Period")
        self.span.currentIndexChanged.connect(self._draw)
        self.indices = Table(
            "security indices", key="", compact=True, hidden=["index"], empty=EmptyState("")
        )
        self.corporate_actions = Table(
            "security actions",
            key="action",
            compact=True,
            hidden=("name", "action"),
            empty="It has no corporate actions",
        )
        self.trail = Table(
            "security audit",
            key="entry",
            compact=True,
            hidden=("user", "indices", "securities", "hash"),
            empty="No audit entry names it",
        )
        self.indices.activated.connect(
            lambda at: page.go("indices", "index", self.indices.model.sheet.table["index"].iloc[at])
        )
        self.corporate_actions.activated.connect(lambda key: page.go("actions", "action", key))
        self.trail.activated.connect(lambda entry: page.go("audit", "entry", entry))
        correct = "Correct a close…", self._correct
        self.closes = Table(
            "security closes", key="", compact=True, empty="None", actions=[correct]
        )
        self.closes.activated.connect(self._correct)
        self.tabs = QTabWidget()
        for table in (self.indices, self.corporate_actions, self.trail, self.closes):
            self.tabs.addTab(table, "")
        about = Card("About", scrolled(column(self.facts, None)))
        prices = Card(
            "Closes, unadjusted, with corporate actions",
            self.chart,
            buttons=[button(*correct), self.span],
        )
        right = split((prices, 1), (Card("", self.tabs), 1), vertical=True)
        self.setLayout(column(split((about, 4), (right, 11))))

    def set(self, known: Known) -> None:
        if not self._known or known.facts["ID"] != self._known.facts["ID"]:
            sheet = self.indices.model.sheet
            self.indices.empty.set("Looking in each index…")
            self.indices.set_sheet(replace(sheet, table=sheet.table.head(0)))
            self.tabs.setTabText(0, "Indices")
        self._known = known
        self.facts.set({name: text for name, text in known.facts.items() if name != "Name"})
        self.corporate_actions.set_sheet(known.actions, {"status": STATUSES})
        self.trail.set_sheet(known.trail)
        self.tabs.setTabText(1, f"Corporate actions ({len(known.actions.table):,})")
        self.tabs.setTabText(2, f"Audit history ({len(known.trail.table):,})")
        self.tabs.setTabText(3, f"Closes ({len(known.closes):,})")
        table = known.closes.to_frame().assign(change=known.closes.pct_change())
        columns = [
            Column("date", "Date", "date"),
            Column("close", "Close", "number"),
            Column("change", "Change", "percent"),
        ]
        self.closes.set_sheet(Sheet.of("Closes", table[::-1].reset_index(), columns))
        self._draw()

    @property
    def is_spun_off(self) -> bool:
        return bool(self._known and "Spun off from" in self._known.facts)

    def set_holdings(self, holdings: Sheet) -> None:
        self.indices.empty.set("No index has held it")
        self.indices.set_sheet(holdings, {"status": _STAYS})
        self.tabs.setTabText(0, f"Indices ({holdings.table['index'].nunique():,})")

    def _correct(self) -> None:
        """Starts from the selected close, or else the latest."""
        if self._known:
            workspace, table = self._page.workspace, self.closes.model.sheet.table
            day, close = workspace.today, None
            if len(table):
                row = table.iloc[self.closes.key or 0]
                day, close = row["date"].date(), float(row["close"])
            CorrectCloseDialog(self, workspace, self._known.facts["ID"], day, close).open()

    def _draw(self) -> None:
        if known := self._known:
            closes, actions = known.closes, known.actions.table
            if (days := self.span.currentData()) and len(closes):
                closes = closes[closes.index >= closes.index[-1] - timedelta(int(days))]
            marked = actions.loc[actions["in_force"], ["ex_date", "title", "terms"]].to_numpy()
            events = [(day.date(), f"{title}: {terms}") for day, title, terms in marked]
            name = f"Close {known.facts.get('Currency', '')}".strip()
            self.chart.set(closes.to_frame(name), "price", events=events)
