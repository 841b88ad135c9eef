"""Who can take the next step with some reviews."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from indexadmin.core import words
from indexadmin.workflow.known.reviews import Review

if TYPE_CHECKING:
    from indexadmin.workflow.workspace import Workspace


@dataclass(frozen=True)
class Standing:
    waiting: list[Review]
    """Those that are proposed and not yet decided."""
    proposers: str
    needs_meeting: bool
    may_propose: bool
    may_decide: bool
    may_export: bool
    analyst: str | None
    approver: str | None
    """The login of someone who could decide them all."""

    @classmethod
    def of(cls, workspace: Workspace, reviews: Sequence[Review]) -> Self:
        waiting = [each for each in reviews if each.status == "proposed"]
        proposals = [each.proposal for each in waiting if each.proposal]
        proposers = dict.fromkeys(each.terms.by for each in proposals)
        barred = {*proposers, *workspace.meetings.conflicted([each.id for each in proposals])}
        users = [user for user in workspace.users.all() if user.active]
        approvers = [u.login for u in users if "member" in u.roles and u.login not in barred]
        return cls(
            waiting,
            words.listing(map(workspace.users.name_of, proposers)),
            workspace.proposals.needs_meeting,
            workspace.may("analyst"),
            workspace.user is not None and workspace.user.login in approvers,
            workspace.may("analyst", "member"),
            next((user.login for user in users if "analyst" in user.roles), None),
            next(iter(approvers), None),
        )
