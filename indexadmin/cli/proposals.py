"""Approving and rejecting: reviews, corporate actions, rule changes and restatements alike."""

import click
import pandas as pd

from indexadmin.cli.common import note, print_table
from indexadmin.cli.session import REASON, reading, signed_in
from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.workflow.workspace import Workspace

_PROPOSALS = click.argument("proposals", type=int, nargs=-1, required=True)


@click.group()
def proposals() -> None:
    """List, approve and reject what has been proposed."""


@proposals.command("list")
@reading
@click.option("--all", "everything", is_flag=True, help="Also those already decided.")
def list_proposals(workspace: Workspace, everything: bool) -> None:
    """List what is waiting for approval."""
    found = workspace.proposals.all() if everything else workspace.proposals.pending()
    rows = [vars(each.terms) | {"proposal": each.id, "status": each.status} for each in found]
    columns = ["proposal", "kind", "title", "status", "by", "at", "fingerprint"]
    print_table(pd.DataFrame(rows, columns=columns))


@proposals.command()
@reading
@click.argument("proposal", type=int)
def show(workspace: Workspace, proposal: int) -> None:
    """Print what an approver should see, a table at a time."""
    for sheet in workspace.proposals.details(proposal):
        note(f"\n{sheet.title}")
        print_table(sheet.shown())


@proposals.command()
@signed_in
@_PROPOSALS
@click.option(
    "--fingerprint",
    "fingerprints",
    multiple=True,
    help="The fingerprint that you saw, once for each proposal.",
)
@click.option("--reason", default="", help="A remark for the record.")
def approve(
    workspace: Workspace, proposals: tuple[int, ...], fingerprints: tuple[str, ...], reason: str
) -> None:
    """Approve other people's proposals, all or none."""
    if len(fingerprints) not in (0, len(proposals)):
        raise Refusal("Give a --fingerprint for every proposal, or for none.")
    seen = dict(zip(proposals, fingerprints, strict=False))
    workspace.proposals.approve(*proposals, seen=seen, reason=reason)
    for proposal in proposals:
        if wrong := len(workspace.gate.to_reissue(proposal)):
            files = words.count(wrong, "daily file is", "daily files are")
            note(f"{files} superseded. To write them again, run 'levels reissue' for {proposal}.")


@proposals.command()
@signed_in
@_PROPOSALS
@REASON
def reject(workspace: Workspace, proposals: tuple[int, ...], reason: str) -> None:
    """Reject proposals."""
    workspace.proposals.reject(*proposals, reason=reason)


@proposals.command()
@signed_in
@_PROPOSALS
@REASON
def withdraw(workspace: Workspace, proposals: tuple[int, ...], reason: str) -> None:
    """Withdraw proposals that are not yet decided."""
    workspace.proposals.withdraw(*proposals, reason=reason)
