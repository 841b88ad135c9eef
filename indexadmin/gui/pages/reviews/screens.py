"""The third step: who is eligible."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from indexadmin.core import words
from indexadmin.core.review import screen_tables
from indexadmin.core.review.screening import RulesWithoutData, Screening
from indexadmin.core.screens import Screened
from indexadmin.core.sheet import Column, Sheet
from indexadmin.gui.charts.bars import FunnelChart
from indexadmin.gui.pages.reviews.shown import Shown
from indexadmin.gui.pages.reviews.step import Step
from indexadmin.gui.widgets.basics import column, panel
from indexadmin.gui.widgets.cards import Card
from indexadmin.gui.widgets.status import Action
from indexadmin.workflow.workspace import Workspace

_MARKS = {"Pass": "good", "Fail": "bad", "Untested": "muted", "Yes": "good", "No": "bad"}
_FEW = 7
"""A funnel of no more stages than this leaves room for the grid beneath it."""
_NEAR = f"No value is within {words.percent(screen_tables.NEAR)} of a threshold that decided it."


class ScreensStep(Step):
    title = "Screens"

    def __init__(self, actions: Sequence[Action]) -> None:
        super().__init__(actions)
        self.funnel, self.grid = FunnelChart("Funnel"), self.new_table("grid")
        self.funnel.setMinimumHeight(90)
        self.funnel.clicked.connect(self._show_failures)
        self._card = Card("", self.funnel)
        self._card.body.setContentsMargins(14, 0, 14, 6)
        self._above, self._alone = column(self._card, self.grid, grow=self.grid), column()
        self._grid_tab = self.later(panel(self._above))
        self._funnel_tab = self.later(panel(self._alone))
        self._screens: dict[int, str] = {}
        self.setLayout(column(self.tabs))

    def can_show(self, shown: Shown) -> bool:
        return bool(shown.stages and shown.stages.screening)

    def read(self, workspace: Workspace, shown: Shown) -> list[pd.DataFrame]:
        screening = _screening(shown)
        grid = screen_tables.grid(
            screening, complete=not isinstance(shown.attempt.stop, RulesWithoutData)
        )
        return [screen_tables.funnel(screening), grid, screen_tables.near_misses(screening)]

    def fill(self, shown: Shown, read: list[pd.DataFrame]) -> None:
        (funnel, grid, near), results = read, _screening(shown).results
        keys = list(grid.columns[len(grid.columns) - len(results) :])
        self._screens = dict(enumerate(keys, len(funnel) - len(keys)))
        if len(funnel) <= _FEW:
            self._card.setFixedHeight(70 + 16 * len(funnel))
            self._above.insertWidget(0, self._card)
        else:
            self._card.setMaximumHeight(self.maximumHeight())
            self._alone.addWidget(self._card)
            self.view("Funnel", lambda: self._funnel_tab)
        self.view("Pass and fail", lambda: self._grid_tab)
        self.funnel.set_steps(list(zip(funnel["stage"], funnel["remaining"], strict=True)))
        headed = [Column(key, rule.title) for key, (rule, _) in zip(keys, results, strict=True)]
        rows, self.grid.view.never_cut = grid.index.tolist(), set(keys)
        self.put(
            self.grid,
            Sheet.of("Pass and fail", grid, ["id", "name", "eligible", *headed]),
            dict.fromkeys(["eligible", *keys], _MARKS),
            {key: partial(_cell, each, rows) for key, (_, each) in zip(keys, results, strict=True)},
        )
        near = near.assign(passed=near["passed"].map({True: "Pass", False: "Fail"}))
        columns = ("id", "name", "screen", Column("passed", "Result"), "value", "margin")
        sheet = Sheet.of("Near misses", near, columns)
        self.table(sheet, {"passed": _MARKS}, counted=True, empty=("No near misses", _NEAR))
        self.table(
            Sheet.of("The screens in words", funnel, ["stage", "removed", "remaining", "rule"])
        )

    def _show_failures(self, stage: int) -> None:
        self.grid.reset()
        self.tabs.setCurrentWidget(self._grid_tab)
        if stage in self._screens:
            self.grid.filter(self._screens[stage], "= Fail")


def _screening(shown: Shown) -> Screening:
    assert shown.stages and shown.stages.screening
    return shown.stages.screening


def _cell(result: Screened, rows: list[int], position: int) -> str:
    return result.cell(rows[position])
