"""A review run as far as it will go, so that one that stops can still be read."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.arrays import Mask
from indexadmin.core.errors import MissingData, Refusal
from indexadmin.core.review import tables
from indexadmin.core.review.context import Context
from indexadmin.core.review.outcome import Outcome, choose, weigh
from indexadmin.core.review.screening import RulesWithoutData, Screening, screen
from indexadmin.core.review.why import Why, field_lines, screen_lines, verdict, why
from indexadmin.core.rules import Rules
from indexadmin.core.selection import Selected

_AROUND = 5
"""Ranks shown on either side of a buffer zone."""


@dataclass(frozen=True, eq=False)
class Stages:
    """Each stage is None if the review stopped before it."""

    rules: Rules
    context: Context
    screening: Screening | None = None
    selection: Selected | None = None
    selected: Mask | None = None
    outcome: Outcome | None = None
    stop: Refusal | None = None

    @property
    def waivable(self) -> dict[str, list[str]]:
        """The missing columns that stop it, each with the screens that need it."""
        needs: dict[str, list[str]] = {}
        if isinstance(self.stop, RulesWithoutData):
            for title, column in self.stop.columns.items():
                needs.setdefault(column, []).append(title)
        elif isinstance(self.stop, MissingData) and self.stop.column not in self.context.waived:
            needs[self.stop.column] = []
        return needs

    def why(self, security: str) -> Why:
        row = int(self.context.universe.rows([security])[0])
        if row < 0:
            return Why(f"Out: {security} is not in the review's universe.", {})
        if self.outcome:
            return why(self.outcome, row)
        sections = {
            "Fields": field_lines(self.context, row),
            "Screens": screen_lines(self.screening, row) if self.screening else [],
            "Selection": self.selection.diagnostics.explain(row)
            if self.selection and self.screening and self.screening.eligible[row]
            else [],
        }
        return Why(self.reason(row), {title: lines for title, lines in sections.items() if lines})

    def reason(self, row: int) -> str:
        """What decided a row's place, as far as anything has."""
        if self.outcome:
            return verdict(self.outcome, row)
        if self.selected is not None and self.selected[row]:
            return "Selected, but the review stops before it is weighted."
        if self.screening and (reasons := self.screening.reasons(row)):
            return words.sentence(f"Not eligible: {'; '.join(reasons)}")
        if self.selected is not None:
            return "Not selected."
        return "Undecided: the review stops before its selection."

    def standings(self) -> pd.DataFrame:
        """Every row with its status and the rules' figures, with weights if it got that far."""
        if self.outcome:
            return tables.positions(self.outcome)
        assert self.selection is not None and self.selected is not None
        return tables.securities(self.context).assign(
            status=tables.statuses(self.context, self.selected),
            float_cap=self.context.optional("float_cap"),
            current_weight=np.nan,
            weight=np.nan,
            **self.selection.diagnostics.figures,
        )

    def changes(self, standings: pd.DataFrame) -> pd.DataFrame:
        return tables.changes_among(standings, self.context, self.reason)


def run(rules: Rules, context: Context) -> Stages:
    stages = Stages(rules, context)
    try:
        screening = screen(rules, context)
        stages = Stages(rules, screening.context, screening)
        selection, selected = choose(rules, screening)
        stages = replace(stages, selection=selection, selected=selected)
        return replace(stages, outcome=weigh(rules, screening, selection, selected))
    except RulesWithoutData as lack:
        return Stages(rules, lack.screening.context, lack.screening, stop=lack)
    except Refusal as refusal:
        return replace(stages, stop=refusal)


def around_the_cut(standings: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, float]]:
    """The ranks in and beside a selection's buffer, and the last rank of each zone.

    Both are empty for a selection that does not cut a ranking.
    """
    if not {"rank", "zone"} <= set(standings):
        return standings.iloc[:0], {}
    last = standings.groupby("zone")["rank"].max()
    ends = {zone: float(last[zone]) for zone in ("entry", "buffer") if zone in last}
    if not ends:
        return standings.iloc[:0], {}
    near = standings["rank"].between(min(ends.values()) - _AROUND, max(ends.values()) + _AROUND)
    return standings[near].sort_values(["rank", "id"]), ends
