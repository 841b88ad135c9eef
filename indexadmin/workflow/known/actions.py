"""The corporate actions on record: each version that was proposed, and those in force."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import pandas as pd

from indexadmin.core.actions import COLUMNS, Action, from_row
from indexadmin.core.actions.rows import DTYPES
from indexadmin.core.errors import Refusal
from indexadmin.store import frames
from indexadmin.store.cache import Cache, cached
from indexadmin.store.store import Between
from indexadmin.store.tables.actions import ActionTerms, ApprovedActions
from indexadmin.workflow.known.proposals import Proposal, StoredProposals

Change = Literal["new", "amendment", "cancellation"]

_LAYOUT = {"proposal": "int64", "action": "int64", "change": "str", **DTYPES}
_BLOCK = 10_000
"""Rows are read and cached this many at a time, so that a new one costs only its block."""


@dataclass(frozen=True)
class Version:
    """An action's terms as one proposal gave them."""

    number: int
    change: Change
    action: Action
    proposal: Proposal

    @property
    def step(self) -> str:
        return {"new": "Entry", "amendment": "Amendment"}.get(self.change, "Cancellation")


class StoredActions:
    def __init__(self, cache: Cache, proposals: StoredProposals) -> None:
        self.cache, self._store = cache, cache.store
        self._proposals = proposals

    @cached(keep=2)
    def table(self) -> pd.DataFrame:
        """The actions in force, as `Market.actions` holds them. Callers must not change it."""
        table = self.in_force()[list(COLUMNS)].reset_index(drop=True)
        # With no franking on record, an index that needs it is told so instead of given zeros.
        return table if table["franked"].notna().any() else table.drop(columns="franked")

    @cached(keep=2)
    def in_force(self) -> pd.DataFrame:
        """Like `table`, with each one's `action` number and the `proposal` that set its terms."""
        approved = [each for (each,) in self._store.values(ApprovedActions, ["proposal"])]
        # Later rows are not read, so that a mere proposal does not outdate what is built on this.
        last = self._store.highest(ActionTerms, "rowid", proposal=max(approved, default=0))
        versions = self._first_versions(last or 0)
        latest = versions[versions["proposal"].isin(approved)].drop_duplicates(
            "action", keep="last"
        )
        return latest[latest["change"] != "cancellation"].sort_values("action")

    def approved_after(self, entry: int) -> pd.DataFrame:
        """The versions approved after an audit entry, each with its `action` and `change`."""
        approved = self._store.values(ApprovedActions, ["proposal"], entry=Between(entry + 1))
        return self.proposed(*(proposal for (proposal,) in approved))

    def pending(self) -> pd.DataFrame:
        """The versions that await a decision."""
        return self.proposed(*(each.id for each in self._proposals.pending("action")))

    def proposed(self, *proposals: int) -> pd.DataFrame:
        """The versions in these proposals."""
        versions = self.versions()
        return versions[versions["proposal"].isin(proposals)]

    def versions(self) -> pd.DataFrame:
        """Every version ever proposed, oldest first: `proposal,action,change` and the terms."""
        return self._first_versions(self._store.count(ActionTerms))

    def history(self, number: int) -> list[Version]:
        """One action's versions, oldest first, whatever became of them."""
        versions, get = self.versions(), self._proposals.get
        if not (own := versions[versions["action"] == number].to_dict("records")):
            raise Refusal(f"There is no corporate action {number}.")
        return [Version(number, row["change"], from_row(row), get(row["proposal"])) for row in own]

    def get(self, number: int) -> Action:
        """An action's terms in force or, if it has none, as last proposed."""
        history = self.history(number)
        approved = [each for each in history if each.proposal.status == "approved"]
        return (approved or history)[-1].action

    @cached(keep=2)
    def _first_versions(self, count: int) -> pd.DataFrame:
        def block(first: int) -> pd.DataFrame:
            rows = Between(first, min(first + _BLOCK - 1, count))
            read = partial(frames.get, self._store, ActionTerms, _LAYOUT, rowid=rows)
            return self.cache.get(("action versions", first), (rows,), read, keep=2)

        return pd.concat(map(block, range(1, count + 2, _BLOCK)), ignore_index=True)
