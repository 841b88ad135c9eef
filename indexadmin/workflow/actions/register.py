"""The corporate actions on record: each version that was proposed, and those in force."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal

import pandas as pd

from indexadmin.core.actions import COLUMNS, Action, from_row
from indexadmin.core.actions.rows import DTYPES
from indexadmin.core.errors import Refusal
from indexadmin.importing import Source
from indexadmin.publishing.files import write_whole
from indexadmin.store import frames, originals
from indexadmin.store.store import Between
from indexadmin.store.tables.actions import ActionTerms, ApprovedActions
from indexadmin.workflow.proposals import Proposal, Proposer

Change = Literal["new", "amendment", "cancellation"]

_LAYOUT = {"proposal": "int64", "action": "int64", "change": "str", **DTYPES}
_BLOCK = 10_000
"""Rows are read and remembered this many at a time, so that a new one costs only its block."""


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


class Register(Proposer):
    def table(self) -> pd.DataFrame:
        """The actions in force, as `Market.actions` holds them. Callers must not change it."""

        def build() -> pd.DataFrame:
            table = self.in_force()[list(COLUMNS)].reset_index(drop=True)
            # With no franking on record, an index that needs it is told so instead of given zeros.
            return table if table["franked"].notna().any() else table.drop(columns="franked")

        return self._workspace.remembered(self.version(), build, self._slot("actions"))

    def version(self) -> tuple[int, ...]:
        """Changes exactly when `table` does."""
        return self._store.version(ApprovedActions)

    def in_force(self) -> pd.DataFrame:
        """Like `table`, with each one's `action` number and the `proposal` that set its terms."""

        def build() -> pd.DataFrame:
            latest = self.approved_after(0).drop_duplicates("action", keep="last")
            return latest[latest["change"] != "cancellation"].sort_values("action")

        return self._workspace.remembered(self.version(), build, self._slot("actions in force"))

    def approved_after(self, entry: int) -> pd.DataFrame:
        """The versions approved after an audit entry, each with its `action` and `change`."""
        approved = self._store.values(ApprovedActions, ["proposal"], entry=Between(entry + 1))
        return self.proposed(*(proposal for (proposal,) in approved))

    def pending(self) -> pd.DataFrame:
        """The versions that await a decision."""
        proposals = self._workspace.proposals.all("action")
        return self.proposed(*(each.id for each in proposals if each.status == "pending"))

    def proposed(self, *proposals: int) -> pd.DataFrame:
        """The versions in these proposals."""
        versions = self.versions()
        return versions[versions["proposal"].isin(proposals)]

    def versions(self) -> pd.DataFrame:
        """Every version ever proposed, oldest first: `proposal,action,change` and the terms."""
        (last,) = self._store.version(ActionTerms)

        def block(first: int) -> pd.DataFrame:
            rows = Between(first, min(first + _BLOCK - 1, last))
            read = partial(frames.get, self._store, ActionTerms, _LAYOUT, rowid=rows)
            return self._workspace.remembered(rows, read, ("action block", first))

        def build() -> pd.DataFrame:
            return pd.concat(map(block, range(1, last + 2, _BLOCK)), ignore_index=True)

        return self._workspace.remembered(last, build, self._slot("action versions"))

    def history(self, number: int) -> list[Version]:
        """One action's versions, oldest first, whatever became of them."""
        versions, get = self.versions(), self._workspace.proposals.get
        if not (own := versions[versions["action"] == number].to_dict("records")):
            raise Refusal(f"There is no corporate action {number}.")
        return [Version(number, row["change"], from_row(row), get(row["proposal"])) for row in own]

    def get(self, number: int) -> Action:
        """An action's terms in force or, if it has none, as last proposed."""
        history = self.history(number)
        approved = [each for each in history if each.proposal.status == "approved"]
        return (approved or history)[-1].action

    def save_original(self, proposal: int, path: str | Path) -> None:
        """Writes an imported file again, byte for byte."""
        payload = self._workspace.proposals.get(proposal).terms.payload
        if "sha256" not in payload:
            raise Refusal(f"Proposal {proposal} did not come from a file of actions.")
        source = Source(payload["file_name"], originals.get(self._store, payload["sha256"]))
        if source.digest != payload["sha256"]:
            raise Refusal(f"The kept copy of {source.name} is damaged. Verify the workspace.")
        write_whole(path, source.content)

    def _slot(self, name: str) -> tuple[str, bool]:
        """Views of the past share one place, so they neither pile up nor evict the present."""
        return name, self._store.upto is None
