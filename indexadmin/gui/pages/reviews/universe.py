"""The second step: what the review starts from."""

from collections.abc import Sequence

import numpy as np

from indexadmin.core import words
from indexadmin.core.review import tables
from indexadmin.core.sheet import Column, Sheet
from indexadmin.gui.pages.reviews.shown import Shown
from indexadmin.gui.pages.reviews.step import Step
from indexadmin.gui.widgets.basics import column, scrolled
from indexadmin.gui.widgets.cards import Card, Facts, Figure, KeyFigures
from indexadmin.gui.widgets.status import Action
from indexadmin.workflow.workspace import Workspace

_LEADING = ("id", "name", "sector", "float_cap", "price", "shares", "iwf")
_RARELY_READ = ("company", "ticker", "isin", "sedol", "cusip", "exchange", "security_type")


class UniverseStep(Step):
    title = "Universe"

    def __init__(self, actions: Sequence[Action]) -> None:
        super().__init__(actions)
        self.figures, self.rules = KeyFigures(), Facts()
        self._rules_tab = self.later(Card("", scrolled(column(self.rules, None))))
        self.setLayout(column(self.figures, self.tabs, spacing=6, grow=self.tabs))

    def can_show(self, shown: Shown) -> bool:
        return shown.stages is not None

    def read(self, workspace: Workspace, shown: Shown) -> tuple[Sheet, str]:
        assert shown.stages
        table = tables.inputs(shown.stages.context)
        leading: list[str | Column] = [key for key in _LEADING if key in table]
        leading.insert(2, Column("is_current", "In index", "flag"))
        rest = [str(key) for key in table if key not in (*_LEADING, "is_current")]
        parents = (workspace.rulebooks.get(each).name for each in shown.stages.rules.parent)
        return Sheet.of("Securities", table, [*leading, *rest]), words.listing(parents)

    def fill(self, shown: Shown, read: tuple[Sheet, str]) -> None:
        (sheet, parents), stages, seen = read, shown.stages, shown.attempt.snapshot
        assert stages and seen
        figures = [
            Figure("In the universe", f"{len(sheet.table):,}", f"As of {words.day(seen.as_of)}")
        ]
        if parents and stages.screening:
            figures.append(Figure("In the parent", f"{stages.screening.pool.sum():,}", parents))
        now = len(stages.context.current)
        figures.append(Figure("In the index today", f"{now:,}", "" if now else "Its first review"))
        stale = seen.priced_on != shown.review.draft.reference
        note = "Not the reference date" if stale else "The reference date"
        figures.append(Figure("Prices of", f"{seen.priced_on}", note, "warning" if stale else None))
        self.figures.set(*figures)
        replaced: dict[str, list[str]] = {}
        for each in shown.review.overrides:
            if each.kind == "value":
                replaced.setdefault(each.column, []).append(each.security)
        tones = {
            key: np.where(sheet.table["id"].isin(ids), "warning", "")
            for key, ids in replaced.items()
        }
        self.table(sheet, tones, hidden=_RARELY_READ)
        self.view("Rules", lambda: self._rules_tab)
        self.rules.set({name: "\n".join(lines) for name, lines in stages.rules.in_words().items()})
