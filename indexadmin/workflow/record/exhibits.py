"""An evidence pack's CSV files and rulebook. Each can be made again from the pack's extract."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Column, Sheet
from indexadmin.publishing.files import safe_name
from indexadmin.publishing.formats import render_sheets
from indexadmin.store.tables.audit import AuditEntry
from indexadmin.store.tables.data import Load
from indexadmin.store.tables.proposals import Decision
from indexadmin.store.tables.publications import Publication
from indexadmin.store.tables.reviews import ReviewDraft
from indexadmin.store.tables.rulebooks import RulebookVersion
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.reviews import PARTS


class Exhibits:
    """One proposal's files, by their names in the pack.

    Packs already handed over are checked against these bytes, so their layout must not change.
    """

    def __init__(self, known: Known, proposal: int) -> None:
        self._known, self._store = known, known.store
        self.proposal = known.proposals.get(proposal)
        self._then = known.at(self.proposal.terms.entry)
        draft = self._then.store.latest(ReviewDraft, review=int(self.proposal.terms.subject))
        if draft is None:
            raise Refusal(f"Proposal {proposal} is not a review's.")
        self.draft = draft
        self._attempts = [
            each
            for each in self._then.proposals.all("review")
            if each.terms.subject == self.proposal.terms.subject
        ]

    def inputs(self) -> dict[str, Load]:
        """Every file loaded by then, even if withdrawn: a disregarded input is on the record."""
        return {
            f"inputs/{load.id:03}-{safe_name(load.file_name)}": load
            for load in self._then.data.all_loads()
        }

    def outputs(self) -> dict[str, Publication]:
        attempts = {each.id for each in self._attempts}
        return {
            f"outputs/{each.id:03}-{safe_name(each.file_name)}": each
            for each in self._store.select(Publication)
            if attempts.intersection(each.proposals)
        }

    def written(self) -> dict[str, bytes]:
        rulebook = self._then.store.latest(RulebookVersion, index_id=self.draft.index_id)
        overrides = ["kind", "security", "column", "value", "reason"]
        dates = ["version", "effective", "reference", "occasion", "moved", "by", "at", "entry"]
        trail = ["entry", "at", "user", "action", "summary", "reason", "previous", "hash"]
        versions = self._then.store.select(ReviewDraft, review=self.draft.review)
        stored = self._then.reviews.result(self.proposal.id).layouts
        tables: dict[str, pd.DataFrame] = {
            "overrides": _table(self.draft.overrides, overrides),
            "versions": _table([vars(each) for each in versions], dates),
            "approvals": self._approvals(),
            "inputs": self._loads(),
            "audit": _table([vars(each) for each in self._store.select(AuditEntry)], trail),
            **{
                str(part): self._then.reviews.stored(self.proposal.id, part)
                for part in PARTS
                if part in stored
            },
        }
        files = {f"{name}.csv": _csv(table) for name, table in tables.items()}
        return {"rulebook.toml": (rulebook.toml if rulebook else "").encode(), **files}

    def _approvals(self) -> pd.DataFrame:
        steps: list[dict[str, Any]] = []
        for attempt in self._attempts:
            terms = attempt.terms
            steps.append(
                vars(terms) | {"proposal": terms.id, "outcome": "proposed", "reason": terms.note}
            )
            steps += [vars(each) for each in self._store.select(Decision, proposal=terms.id)]
        return _table(steps, ["proposal", "outcome", "by", "at", "reason", "fingerprint", "entry"])

    def _loads(self) -> pd.DataFrame:
        withdrawn = {load: each.reason for load, each in self._then.data.withdrawals().items()}
        rows = [
            vars(load)
            | {"file": name, "notes": " ".join(load.notes), "withdrawn": withdrawn.get(load.id)}
            for name, load in self.inputs().items()
        ]
        columns = ["file", "kind", "target", "first_date", "last_date", "rows", "by", "at"]
        return _table(rows, [*columns, "sha256", "notes", "withdrawn"])


def people(known: Known) -> bytes:
    users = [vars(user) | {"roles": " ".join(user.roles)} for user in known.users.all()]
    return _csv(_table(users, ["login", "name", "roles", "active"]))


def _table(rows: Sequence[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=columns, dtype=object)


def _csv(table: pd.DataFrame) -> bytes:
    columns = tuple(
        Column(str(key), str(key), "time" if key == "at" else "number") for key in table.columns
    )
    return render_sheets([Sheet("", table, columns)], "csv")
