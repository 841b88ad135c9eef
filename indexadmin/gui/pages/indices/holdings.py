"""What an index holds on a day, why its divisor changed, and its constituents' fundamentals."""

from datetime import date
from functools import partial

import pandas as pd

from indexadmin.core import words
from indexadmin.core.ratios import INDEX_RATIOS, Ratios
from indexadmin.core.sheet import Column, Sheet
from indexadmin.gui.charts.chart import figure
from indexadmin.gui.page import Page
from indexadmin.gui.pages.indices.exporting import FundamentalsDialog
from indexadmin.gui.pages.indices.tab import CloseField, TableTab, refill
from indexadmin.gui.widgets.basics import button, column
from indexadmin.gui.widgets.cards import Figure, KeyFigures
from indexadmin.workflow.levels import overview
from indexadmin.workflow.levels.overview import Member
from indexadmin.workflow.levels.published import Published

_VIEWS = {"close": "At the close", "next_open": "At the next open", "moves": "Day's contributions"}
_WHO = ("id", "name", "ticker", "isin", "country", "sector")
_HOLDINGS = (
    *_WHO,
    "currency",
    "price",
    "fx",
    "shares",
    "iwf",
    "awf",
    "index_shares",
    "market_value",
    "weight",
)
_MOVES = (
    *_WHO,
    Column("opening_weight", "Opening weight", "weight"),
    Column("return", "Return", "percent"),
    Column("points", "Points", "number"),
    Column("contribution", "Contribution", "weight"),
    "dividend_points",
)
_LARGE_DIVISOR = 1e6
"""Above this, two decimal places already give eight digits."""
_RATIOS = (
    "id",
    "name",
    "weight",
    Column("multiclass_factor", "Multi-class factor", "factor"),
    Column("pe_trailing", "Trailing P/E", "level"),
    Column("price_to_book", "P/B", "level"),
    Column("price_to_cash_flow", "P/CF", "level"),
    Column("price_to_sales", "P/S", "level"),
    Column("indicated_yield", "Indicated yield", "percent"),
)


class _HoldingsTab(TableTab):
    def applies_to(self, member: Member) -> bool:
        return super().applies_to(member) and not member.is_derived


class ConstituentsTab(_HoldingsTab):
    title = "Constituents"

    def __init__(self, page: Page) -> None:
        hidden = ("ticker", "isin", "country", "sector", "fx", "shares", "iwf", "awf")
        super().__init__(page, hidden=hidden)
        self.view, self.day = self.options("View", _VIEWS), CloseField()
        self.day.dateChanged.connect(lambda: self.reload())
        self.table.tools.addWidget(self.view)
        self.table.tools.addWidget(self.day)
        self.setLayout(column(self.table, self.foot, spacing=4, grow=self.table))

    def reload(self) -> None:
        self.day.span(self.member)
        work = partial(_constituents, self.view.currentData(), self.day.day)
        self.read(work, lambda read: self.present(*read))


def _constituents(view: str, asked: date, index: Published) -> tuple[Sheet, str]:
    day, name = index.day(asked), index.rulebook.name
    if view == "moves":
        table = index.contributions(day)
        move = f"{table['points'].sum():+z,.2f} points ({table['contribution'].sum():+z.2%})"
        caption = f"On {words.day(day)} the price return moved {move}."
        return Sheet.of(f"{name} contributions {day}", table, _MOVES), caption
    if view == "close":
        table, divisor = index.constituents(day), index.levels(day, day)["divisor"].iloc[0]
        when = f"Close of {words.day(day)}"
    else:
        table, opened = index.constituents(day, "next_open"), index.next_open(day)
        when, divisor = f"Open of {words.day(opened.day)}", opened.divisor
    value = words.money(table["market_value"].sum(), index.currency)
    caption = f"{when}  ·  market value {value}  ·  divisor {figure(divisor, 'factor')}"
    return Sheet.of(f"{name}, {when}", table, _HOLDINGS), caption


class DivisorTab(_HoldingsTab):
    title = "Divisor"

    def __init__(self, page: Page) -> None:
        super().__init__(page, key="")
        self.setLayout(column(self.table, self.foot, spacing=4, grow=self.table))

    def reload(self) -> None:
        caption = "The divisor offsets each change of market value, so the level does not move."
        self.read(_divisors, lambda sheet: self.present(sheet, caption, "No change so far"))

    def security(self) -> str | None:
        at, table = self.table.key, self.table.model.sheet.table
        return None if at is None else table["id"].iloc[at]


def _divisors(index: Published) -> Sheet:
    table = index.events().iloc[::-1].reset_index(drop=True)
    table["cause"] = overview.cause_in_words(table["cause"])
    large = table["divisor_after"].min() > _LARGE_DIVISOR
    columns = (
        Column("date", "Open of", "date"),
        "cause",
        "id",
        Column("market_value_change", "Market value change", "money" if large else "price"),
        Column("divisor_before", "Divisor before", "level" if large else "factor"),
        Column("divisor_after", "Divisor after", "level" if large else "factor"),
    )
    return Sheet.of(f"{index.rulebook.name} divisor", table, [*columns, "turnover"])


class FundamentalsTab(_HoldingsTab):
    title = "Fundamentals"

    def __init__(self, page: Page) -> None:
        super().__init__(page, hidden=["multiclass_factor"])
        self.month = self.options("Month end", {})
        self.export = button("Export…", self._export, icon="export")
        self.figures = KeyFigures(), KeyFigures()
        self.table.tools.addWidget(self.month)
        self.table.tools.addWidget(self.export)
        self.setLayout(column(*self.figures, self.table, self.foot, spacing=8, grow=self.table))

    def forget(self) -> None:
        super().forget()
        refill(self.month, {})
        for each in (self.month, self.export, *self.figures):
            each.hide()

    def reload(self) -> None:
        chosen = self.month.currentData()

        def work(index: Published) -> tuple[list[date], Ratios, pd.DataFrame]:
            day = index.day(date.fromisoformat(chosen) if chosen else None)
            ratios = index.fundamentals(day)
            return overview.month_ends(index), ratios, index.named(ratios.constituents, day)

        self.read(work, lambda read: self._show(*read))

    def _show(self, months: list[date], ratios: Ratios, named: pd.DataFrame) -> None:
        days = {day.isoformat(): words.day(day) for day in months[1:]}
        refill(self.month, {"": f"{words.day(months[0])} (latest)"} | days)
        figures = [
            Figure(each.heading, figure(value, "level" if each.unit == "number" else each.unit))
            for each, value in zip(INDEX_RATIOS, ratios.index["value"], strict=True)
        ]
        self.figures[0].set(*figures[:5])
        self.figures[1].set(*figures[5:])
        for each in (self.month, self.export, *self.figures):
            each.show()
        short = ratios.index[ratios.index["coverage"].round(4) < 1]
        parts = (f"{name} {cover:.1%}" for name, cover in short[["name", "coverage"]].to_numpy())
        caption = f"Weight with data: {'; '.join(parts)}." if len(short) else ""
        named = named.sort_values("weight", ascending=False, ignore_index=True)
        self.present(Sheet.of(f"{self.member.name} ratios", named, _RATIOS), caption)

    def _export(self) -> None:
        chosen = self.month.currentData()
        day = date.fromisoformat(chosen) if chosen else None
        FundamentalsDialog(self.page, self.member, day).open()
