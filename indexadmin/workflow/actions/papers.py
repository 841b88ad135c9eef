"""Corporate actions as people read them: the list of all, and what an approver sees."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from indexadmin.core import words
from indexadmin.core.actions import COLUMNS, TYPES, Dividend, from_row
from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Column, Sheet
from indexadmin.store.tables.actions import ActionTerms
from indexadmin.store.tables.proposals import Decision
from indexadmin.workflow import securities
from indexadmin.workflow.actions import checking
from indexadmin.workflow.actions.checking import Checked

if TYPE_CHECKING:
    from indexadmin.workflow.proposals import Proposal
    from indexadmin.workflow.workspace import Workspace

_SHOWN = (
    "ex_date",
    "id",
    "name",
    Column("title", "Action"),
    Column("terms", "Terms"),
)
_NUMBER = Column("action", "No.", "count")
_TRIED = 25
"""Of a large proposal, the effect of this many actions is worked out."""
_WAITING = {"new": "Pending", "amendment": "Amendment pending"}
_WAITING["cancellation"] = "Cancellation pending"


def listing(workspace: Workspace, security: str | None) -> Sheet:
    """`in_force` says whether the terms shown count; `proposal` is the one that set the status."""

    def build() -> pd.DataFrame:
        versions = workspace.actions.versions()
        outcomes = {each.id: each.status for each in workspace.proposals.all("action")}
        outcome = versions["proposal"].map(outcomes)
        # A change that was turned down leaves the action as it was.
        counts = outcome.isin(["approved", "pending"]) | (versions["change"] == "new")
        status = outcome.astype("str").str.capitalize()
        status = status.mask(outcome == "pending", versions["change"].map(_WAITING))
        ended = (outcome == "approved") & (versions["change"] == "cancellation")
        stand = versions.assign(status=status.mask(ended, "Cancelled"))[counts]
        latest = stand.drop_duplicates("action", keep="last").set_index("action")
        in_force = workspace.actions.in_force().set_index("action")
        latest.loc[in_force.index, list(COLUMNS)] = in_force[list(COLUMNS)]
        table = latest.assign(in_force=latest.index.isin(in_force.index)).reset_index()
        table = table.sort_values(["ex_date", "id", "action"], ascending=[False, True, True])
        return described(workspace, table)

    known = workspace.store.version(ActionTerms, Decision), securities.version(workspace)
    table = workspace.remembered(known, build, "action listing")
    if security is not None:
        table = table[(table["id"] == security) | (table["other_id"] == security)]
    return Sheet.of("Corporate actions", table, [*_SHOWN, "status", _NUMBER])


def described(workspace: Workspace, table: pd.DataFrame) -> pd.DataFrame:
    """With each security's `name`, and each action's `title` and `terms` in words."""
    terms = [name for name in COLUMNS if name not in ("id", "ex_date")]
    alike = table.groupby(terms, dropna=False, sort=False).ngroup()
    firsts = table[~alike.duplicated()].to_dict("records")
    return table.assign(
        name=table["id"].map(securities.directory(workspace)["name"]).astype("str"),
        title=table["type"].map({name: kind.title for name, kind in TYPES.items()}).astype("str"),
        terms=alike.map(dict(enumerate(map(_in_words, firsts)))).astype("str"),
    ).reset_index(drop=True)


def _in_words(row: dict[Any, Any]) -> str:
    if row["type"] != "dividend":
        return from_row(row).describe()
    # There may be a hundred thousand, and they were checked as they came in.
    terms = {name: row[name] for name in Dividend.terms() if not pd.isna(row[name])}
    return Dividend.model_construct(**terms).describe()


@dataclass(frozen=True, eq=False)
class Effect:
    sheet: Sheet
    """A row for each index and security, with its figures before and after."""
    notes: tuple[str, ...]


def effect(workspace: Workspace, table: pd.DataFrame) -> Effect:
    notes = []
    if len(table) > _TRIED:
        table = table.assign(plain=table["type"] == "dividend")
        table = table.sort_values(["plain", "ex_date"], ascending=[True, False]).head(_TRIED)
        notes.append(f"The effect is shown for the latest {_TRIED}, regular dividends last.")
    try:
        rows = workspace.levels.effect(table[list(COLUMNS)].reset_index(drop=True))
    except Refusal as refusal:
        rows = pd.DataFrame()
        notes.append(f"The effect cannot be worked out. {refusal}")
    return Effect(Sheet.of("Effect", rows), tuple(notes))


class Papers:
    """A proposal as it stands or, once decided, as it stood for those who decided it."""

    def __init__(self, workspace: Workspace, proposal: Proposal) -> None:
        decision, self._proposal = proposal.decision, proposal
        self._workspace = workspace.at(decision.entry - 1) if decision else workspace
        if decision and decision.entry == proposal.terms.entry:
            self._workspace = workspace

    @cached_property
    def terms(self) -> Sheet:
        """An amendment has two rows: the terms that it replaces, then its own."""
        desk = self._workspace.actions
        rows = desk.proposed(self._proposal.id)
        labels = {"new": "New", "amendment": "As amended", "cancellation": "To cancel"}
        rows = rows.assign(change=rows["change"].map(labels))
        if self._proposal.terms.payload["change"] == "amendment":
            old = desk.in_force()
            rows = pd.concat([old[old["action"].isin(rows["action"])].assign(change="Was"), rows])
        return Sheet.of("Terms", described(self._workspace, rows), ["change", *_SHOWN, _NUMBER])

    @cached_property
    def checked(self) -> Checked:
        return checking.again(self._workspace, self._proposal)

    @cached_property
    def effect(self) -> Effect:
        table = self.checked.table
        found = effect(self._workspace, table.head(0) if self.checked.impossible else table)
        if self._proposal.terms.payload["change"] != "cancellation":
            return found
        undone = f"Cancelling undoes the effect of {words.count(len(table), 'action')}, shown here."
        return Effect(found.sheet, (undone, *found.notes))

    @property
    def points(self) -> Sheet:
        notes = [*self._proposal.terms.payload.get("notes", ()), *self.effect.notes]
        kinds = {"Impossible": self.checked.impossible, "Warning": self.checked.warnings}
        rows = [(kind, text) for kind, texts in (kinds | {"Note": notes}).items() for text in texts]
        return Sheet.of("Warnings and notes", pd.DataFrame(rows, columns=["kind", "text"]))

    def sheets(self) -> list[Sheet]:
        return [self.terms, self.points, self.effect.sheet]
