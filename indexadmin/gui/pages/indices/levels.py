"""An index's published levels, their earlier versions, and what was used for missing inputs."""

from dataclasses import replace
from functools import partial

import pandas as pd

from indexadmin.core.sheet import Column, Sheet, Unit
from indexadmin.gui.page import Page
from indexadmin.gui.pages.audit.reviews import ReproductionView
from indexadmin.gui.pages.indices.tab import TableTab
from indexadmin.gui.widgets.basics import button, column
from indexadmin.workflow.levels import overview
from indexadmin.workflow.levels.overview import SERIES, Member
from indexadmin.workflow.levels.published import Published

_VIEWS = {"levels": "As published", "versions": "Restated days", "gaps": "Gaps in the inputs"}
_EMPTY = {"versions": "No level has been restated", "gaps": "No input was missing"}
_CAPTIONS = {
    "levels": "Select a day to recalculate its level from the data known then.",
    "versions": "Every version is kept. The highest number is the current one.",
}
_HEADINGS = SERIES | {"domestic_return": "Domestic return", "entry": "Audit entry"}
_UNITS: dict[str, Unit] = {"change": "percent", "volatility": "percent", "target": "percent"}
_HIDDEN = ("market_value", "net_dividend_points", "special_dividend_points")


class LevelsTab(TableTab):
    title = "Levels"

    def __init__(self, page: Page) -> None:
        super().__init__(page, key="", hidden=_HIDDEN)
        self.view = self.options("View", _VIEWS)
        self.reproduce = button("Reproduce", self._reproduce, icon="refresh")
        self.result = ReproductionView()
        self.table.tools.addWidget(self.view)
        self.table.tools.addWidget(self.reproduce)
        self.table.selected.connect(self._selected)
        self.setLayout(column(self.table, self.result, self.foot, spacing=4, grow=self.table))

    def forget(self) -> None:
        super().forget()
        self._selected()

    def reload(self) -> None:
        view, member = self.view.currentData(), self.member
        scope = (
            ""
            if member.is_derived
            else "Prices and rates that were carried forward in the last month."
        )
        self.reproduce.setVisible(view == "levels")

        def show(sheet: Sheet) -> None:
            self.present(sheet, _CAPTIONS.get(view, scope), _EMPTY.get(view, ""))
            self._selected()

        self.read(_gaps if view == "gaps" else partial(_levels, member, view), show)

    def security(self) -> str | None:
        at, table = self.table.key, self.table.model.sheet.table
        if at is None or "flag" not in table or table["flag"].iloc[at].endswith("rate"):
            return None
        return str(table["id"].iloc[at])

    def _selected(self) -> None:
        self.result.set(None)
        self.reproduce.setEnabled(self.table.key is not None)

    def _reproduce(self) -> None:
        index, day = self.member.id, self.table.model.sheet.table["date"].iloc[self.table.key]
        self.page.runner.run(
            "Reproduce",
            lambda _: self.workspace.levels.reproduce(index, day.date()),
            self.result.set,
            owner=self,
        )


def _levels(member: Member, view: str, index: Published) -> Sheet:
    if view == "versions":
        table = index.versions()
    else:
        table = overview.with_changes(index) if index.is_derived else index.marked_levels()
    table = table.dropna(axis="columns", how="all").iloc[::-1].reset_index(drop=True)
    first = [key for key in ("date", "version", "entry") if key in table]
    sheet = Sheet.of(f"{member.name} levels", table, [*first, *table.columns.drop(first)])
    unit: Unit = "level" if member.places <= 2 else "number" if member.places <= 4 else "factor"
    units = dict.fromkeys(("level", *SERIES), unit) | _UNITS
    columns = (
        Column(each.key, _HEADINGS.get(each.key, each.heading), units.get(each.key, each.unit))
        for each in sheet.columns
    )
    return replace(sheet, columns=tuple(columns))


def _gaps(index: Published) -> Sheet:
    if index.is_derived:
        rows = [(gap.days[0], gap.describe()) for gap in reversed(index.gaps())]
        return Sheet.of("Gaps", pd.DataFrame(rows, columns=["date", "gap"]))
    table = index.flags().iloc[::-1].reset_index(drop=True)
    return Sheet.of("Gaps", table, ["date", "id", Column("flag", "What stood in"), "value"])
