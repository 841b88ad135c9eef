"""The fifth step: each constituent's weight, before and after the caps."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from PySide6.QtWidgets import QSplitter

from indexadmin.core import words
from indexadmin.core.review import tables
from indexadmin.core.review.outcome import Outcome
from indexadmin.core.sheet import Column, Sheet
from indexadmin.gui.charts.bars import BarChart
from indexadmin.gui.charts.scatter import ScatterChart
from indexadmin.gui.pages.reviews.shown import Shown, turnover
from indexadmin.gui.pages.reviews.step import NEW_WEIGHT, STATUS, Step, filled_in
from indexadmin.gui.widgets.basics import column, split
from indexadmin.gui.widgets.cards import Card, Figure, KeyFigures
from indexadmin.gui.widgets.status import Action
from indexadmin.gui.widgets.table import Table
from indexadmin.workflow.workspace import Workspace

_LARGEST = 15
_STYLE = (
    Column("value_score", "Value score", "number"),
    Column("growth_score", "Growth score", "number"),
)
Read = tuple[pd.DataFrame, dict[str, pd.DataFrame]]


class WeightsStep(Step):
    title = "Weights"

    def __init__(self, actions: Sequence[Action]) -> None:
        super().__init__(actions)
        self.figures = KeyFigures()
        self.largest, self.all = BarChart("Largest weights"), self.scatter("Every weight")
        self._largest: list[str] = []
        self.largest.clicked.connect(lambda at: self.picked.emit(self._largest[at]))
        self._overview = self.later(
            split((Card("The largest", self.largest), 1), (Card("Every security", self.all), 1))
        )
        self.setLayout(column(self.figures, self.tabs, spacing=6, grow=self.tabs))

    def read(self, workspace: Workspace, shown: Shown) -> Read:
        assert shown.worked
        outcome = shown.worked.outcome
        groups = {
            "Sectors": tables.breakdown(outcome, "sector"),
            "Countries": tables.breakdown(outcome, "country"),
        }
        positions = tables.positions(outcome).assign(parent_weight=tables.parent_weights(outcome))
        return positions, groups

    def fill(self, shown: Shown, read: Read) -> None:
        assert shown.worked
        (positions, groups), outcome = read, shown.worked.outcome
        held = positions[outcome.held].sort_values(["weight", "uncapped_weight"], ascending=False)
        self._headline(outcome, held)
        self._against_uncapped(outcome, held)
        own = outcome.uncapped.diagnostics
        weights = filled_in(held, "current_weight")
        if outcome.capping:
            weights = [*weights, "uncapped_weight"]
        figures = [
            Column(k, k.replace("_", " ").capitalize(), "weight") if k.endswith("_weight") else k
            for k in own.figures
        ]
        columns = ("id", "name", STATUS, *weights, NEW_WEIGHT, "awf", *figures, "sector")
        self.table(Sheet.of("Securities", held, columns))
        styled = {"growth_score", "value_score", "basket"} <= set(own.figures)
        if styled:
            self._styles(positions[outcome.screening.pool], own.exhibits.get("Midpoints"))
        for title, table in own.exhibits.items():
            if not (styled and title == "Midpoints"):
                self._exhibit(title, table)
        against = "the parent" if outcome.rules.parent else "the universe"
        for title, table in groups.items():
            if len(table) > 1 or title == "Sectors":
                self._groups(title, against, table)

    def _headline(self, outcome: Outcome, held: pd.DataFrame) -> None:
        def security(caption: str, at: int) -> Figure:
            row = held.iloc[at]
            return Figure(caption, words.percent(row["weight"], 2), row["name"] or row["id"])

        third = security("Smallest weight", -1)
        if outcome.capping:
            said = "Limits are not met" if outcome.breaches else "Limits are met"
            cut = f"{tables.capped(outcome).sum():,}"
            third = Figure("Cut by caps", cut, said, "bad" if outcome.breaches else "good")
        ten = words.percent(held["weight"].iloc[:10].sum(), 2)
        first = "" if outcome.context.current else "A first review"
        self.figures.set(
            security("Largest weight", 0),
            Figure("Ten largest", ten, f"Of {words.count(len(held), 'security', 'securities')}"),
            third,
            Figure("One-way turnover", turnover(outcome.turnover), first),
        )

    def _against_uncapped(self, outcome: Outcome, held: pd.DataFrame) -> None:
        """With no cap, uncapped and final are the same, and the parent is the comparison."""
        self.view("Overview", lambda: self._overview)
        key, name = (
            ("uncapped_weight", "Uncapped")
            if outcome.capping
            else ("parent_weight", "By float cap")
        )
        top = held.loc[held[[key, "weight"]].max(axis=1).nlargest(_LARGEST).index]
        self._largest = top["id"].tolist()
        self.largest.set(
            self._largest, {"Final": top["weight"], name: top[key]}, "weight", horizontal=True
        )
        cut, stopped = tables.capped(outcome)[held.index], tables.held_at_cap(outcome)[held.index]
        groups = {"Below its cap": ~cut & ~stopped, "Cut by a cap": cut, "Held at a cap": stopped}
        self.all.set(
            held[key],
            held["weight"],
            held["id"].tolist(),
            (Column(key, name, "weight"), Column("weight", "Final", "weight")),
            groups={name: rows for name, rows in groups.items() if rows.any()}
            if cut.any()
            else None,
            diagonal=True,
        )

    def _groups(self, title: str, against: str, table: pd.DataFrame) -> None:
        names = {
            "weight": "New",
            "parent_weight": against[4:].capitalize(),
            "current_weight": "Today",
        }
        series = {names[key]: table[key] for key in filled_in(table, *names)}
        chart = self.bars(title, f"Weights against {against}")
        chart.set(table.iloc[:, 0].tolist(), series, horizontal=len(table) <= 20)

    def _styles(self, stocks: pd.DataFrame, midpoints: pd.DataFrame | None) -> None:
        name = "Growth and value"
        card = self.view(name, lambda: Card("", self.scatter(name)))
        baskets = sorted(set(stocks["basket"].dropna()) - {""}, reverse=True)
        marks = (
            ()
            if midpoints is None
            else midpoints[["name", "value_score", "growth_score"]].to_numpy()
        )
        card.findChildren(ScatterChart)[0].set(
            stocks["value_score"],
            stocks["growth_score"],
            stocks["id"].tolist(),
            _STYLE,
            groups={basket.capitalize(): stocks["basket"] == basket for basket in baskets},
            marks={f"{basket.capitalize()} midpoint": (x, y) for basket, x, y in marks},
        )

    def _exhibit(self, title: str, table: pd.DataFrame) -> None:
        """Charted if it has the columns of exposures or of bands; otherwise a table."""
        if {"factor", "target", "achieved"} <= set(table):
            series = {
                key.capitalize(): table[key] for key in filled_in(table, "achieved", "target")
            }
            chart = self._charted(Sheet.of(title, table), vertical=True)
            chart.set(table["factor"].tolist(), series, "number", horizontal=True)
        elif {"group", "lower", "upper", "weight"} <= set(table):
            shown = [
                Column(key, key.capitalize(), "percent") for key in ("lower", "weight", "upper")
            ]
            chart = self._charted(Sheet.of(title, table, ["group", *shown]))
            series = {"New": table["weight"], "Parent": table["parent_weight"]}
            bands = np.asarray(table["lower"]), np.asarray(table["upper"])
            chart.set(table["group"].tolist(), series, bands=bands, horizontal=len(table) <= 20)
        else:
            self.table(Sheet.of(title, table))

    def _charted(self, sheet: Sheet, vertical: bool = False) -> BarChart:
        """A chart beside its figures."""
        title = sheet.title

        def make() -> QSplitter:
            table = self.new_table(title, compact=True)
            return split((Card("", BarChart(title)), 7), (Card("", table), 8), vertical=vertical)

        view = self.view(title, make)
        self.put(view.findChildren(Table)[0], sheet)
        return view.findChildren(BarChart)[0]
