"""The fourth step: who joins and who leaves."""

from collections.abc import Callable, Sequence

import pandas as pd

from indexadmin.core import words
from indexadmin.core.review import vacancies
from indexadmin.core.review.outcome import Outcome
from indexadmin.core.review.stages import Stages, around_the_cut
from indexadmin.core.sheet import Column, Sheet
from indexadmin.gui.charts.bars import BarChart
from indexadmin.gui.pages.reviews.shown import Shown, turnover
from indexadmin.gui.pages.reviews.step import NEW_WEIGHT, STATUS, Step, filled_in
from indexadmin.gui.widgets.basics import button, column, split
from indexadmin.gui.widgets.cards import Card, Figure, KeyFigures
from indexadmin.gui.widgets.status import Action
from indexadmin.workflow.workspace import Workspace

_GROUPS = {"Keep": "Stays", "Out": "Stays out", "Add": "Joins", "Drop": "Leaves"}
_ENDS = {"entry": "Buffer starts", "buffer": "Buffer ends"}


class SelectionStep(Step):
    title = "Selection"

    def __init__(self, actions: Sequence[Action], replace: Callable[[], object]) -> None:
        super().__init__(actions)
        self.figures = KeyFigures()
        self.replace = button("Replace a company…", replace, "link")
        self.tabs.setCornerWidget(self.replace)
        self.cut, self.ranks = self.scatter("Around the cut"), self.new_table("ranks", compact=True)
        self._cut = self.later(split((Card("", self.cut), 3), (Card("", self.ranks), 2)))
        self.setLayout(column(self.figures, self.tabs, spacing=6, grow=self.tabs))

    def can_show(self, shown: Shown) -> bool:
        return bool(shown.stages and shown.stages.selection)

    def read(self, workspace: Workspace, shown: Shown) -> tuple[pd.DataFrame, pd.DataFrame]:
        assert shown.stages
        standings = shown.stages.standings()
        return standings, shown.stages.changes(standings)

    def fill(self, shown: Shown, read: tuple[pd.DataFrame, pd.DataFrame]) -> None:
        (standings, changes), stages = read, shown.stages
        assert stages
        self._headline(stages, standings, changes)
        weights = [
            NEW_WEIGHT if key == "weight" else key
            for key in filled_in(changes, "current_weight", "weight")
        ]
        sheet = Sheet.of("Adds and drops", changes, [STATUS, "id", "name", *weights, "reason"])
        empty = ("No adds or drops", "Every constituent stays. Only the weights change.")
        self.table(sheet, counted=True, empty=empty)
        self._around_the_cut(standings)
        outcome = stages.outcome
        chooses = outcome is not None and vacancies.CANDIDATES in outcome.exhibits
        self.replace.setVisible(chooses)
        self.replace.setEnabled(shown.may_edit)
        if outcome:
            self._exhibits(outcome, standings)

    def _headline(self, stages: Stages, standings: pd.DataFrame, changes: pd.DataFrame) -> None:
        counts, outcome = changes["status"].value_counts(), stages.outcome
        held = int(standings["status"].isin(["Add", "Keep"]).sum())
        places = vacancies.open_places(outcome) if outcome else 0
        off = words.count(places, "vacancy", "vacancies") if places > 0 else f"{-places} too many"
        first = "" if stages.context.current else "A first review"
        self.figures.set(
            Figure("Securities", f"{held:,}", *((off, "warning") if places else ("", None))),
            Figure("Adds", f"{counts.get('Add', 0):,}"),
            Figure("Drops", f"{counts.get('Drop', 0):,}"),
            Figure("One-way turnover", turnover(outcome.turnover if outcome else None), first),
        )

    def _around_the_cut(self, standings: pd.DataFrame) -> None:
        near, ends = around_the_cut(standings)
        if not ends:
            return
        self.view("Around the cut", lambda: self._cut)
        rank = Column("rank", "Rank", "count")
        figure = Column("float_cap", "Float cap", "money")
        if "ranked_on" in near:
            figure = Column("ranked_on", "Figure ranked on", "number")
        self.cut.set(
            near["rank"],
            near[figure.key],
            near["id"].tolist(),
            (rank, figure),
            groups={name: near["status"] == status for status, name in _GROUPS.items()},
            x_lines={
                _ENDS[zone] if len(ends) > 1 else "The cut": last + 0.5
                for zone, last in ends.items()
            },
        )
        near = near.assign(zone=near["zone"].str.capitalize())
        self.put(self.ranks, Sheet.of("Around the cut", near, [rank, "id", STATUS, "zone"]))

    def _exhibits(self, outcome: Outcome, standings: pd.DataFrame) -> None:
        balances = vacancies.balances(outcome)
        names = standings.set_index("id")["name"]
        for title, table in outcome.exhibits.items():
            if title == vacancies.CANDIDATES:
                empty = ("No candidates", vacancies.why_no_candidates(outcome))
                self.table(
                    candidate_sheet(vacancies.candidates(outcome)), counted=True, empty=empty
                )
            elif by := next((by for by, each in balances.items() if each is table), ""):
                gap = words.percent(vacancies.imbalance(table), 2)
                heading = f"Weight above or below the market’s: a gap of {gap} in all"
                show_balance(
                    self.bars(title, heading), by, {"Today": table["current_weight"]}, table
                )
            elif title not in outcome.uncapped.diagnostics.exhibits:
                if "id" in table and "name" not in table:
                    table = table.copy()
                    table.insert(1, "name", table["id"].map(names))
                self.table(Sheet.of(title, table), counted=True)


def candidate_sheet(table: pd.DataFrame) -> Sheet:
    after = [
        Column(key, f"{key.split('_')[0].capitalize()} gap after", "percent")
        for key in filled_in(table, "sector_imbalance", "country_imbalance")
    ]
    source = [Column(key, "From") for key in filled_in(table, "migrates_from")]
    columns: tuple[str | Column, ...] = (
        "rank",
        "id",
        "name",
        *after,
        *source,
        "sector",
        "float_cap",
    )
    return Sheet.of(vacancies.CANDIDATES, table, columns)


def show_balance(
    chart: BarChart, by: str, before: dict[str, pd.Series], after: pd.DataFrame
) -> None:
    """Each group's weight less the market's, so that a bar nearer zero is a better balance."""
    market = after["universe_weight"]
    series = {name: weights - market for name, weights in before.items()} | {"After": after["gap"]}
    chart.set(after[by].tolist(), series, horizontal=True)
