"""Consulting users on a change of rules, and giving notice of it."""

from datetime import date
from pathlib import Path

import click

from indexadmin.cli.common import DAY, OUT, formats_option, print_table, progress, wrote
from indexadmin.cli.session import REASON, reading, signed_in
from indexadmin.publishing.consultation import POSITIONS
from indexadmin.publishing.formats import DocumentFormat
from indexadmin.workflow.consultations import USUAL_QUESTIONS
from indexadmin.workflow.workspace import Workspace

_PROPOSAL = click.argument("proposal", type=int)


@click.group()
def consultation() -> None:
    """Consult on a proposed change of rules, and give notice of it."""


@consultation.command("list")
@reading
def list_changes(workspace: Workspace) -> None:
    """List the changes of rules, each with its consultation."""
    print_table(workspace.consultations.table().shown())


@consultation.command("open")
@signed_in
@_PROPOSAL
@click.option("--closes", type=DAY, required=True, help="The last day for responses.")
@click.option(
    "--question", "questions", multiple=True, help="By default, three standard questions."
)
def open_consultation(
    workspace: Workspace, proposal: int, closes: date, questions: tuple[str, ...]
) -> None:
    """Open a consultation. The change cannot be approved until it has closed."""
    workspace.consultations.open(proposal, closes, questions or USUAL_QUESTIONS)


@consultation.command()
@signed_in
@_PROPOSAL
@OUT
@formats_option(DocumentFormat)
def paper(
    workspace: Workspace, proposal: int, out: Path, formats: tuple[DocumentFormat, ...]
) -> None:
    """Write the consultation paper, with the change's effect and backtest."""
    wrote(*workspace.consultations.export_paper(proposal, out, formats, progress))


@consultation.command()
@signed_in
@_PROPOSAL
@click.argument("respondent")
@click.option("--position", type=click.Choice(list(POSITIONS)), required=True)
@click.option("--comment", default="")
@click.option("--received", type=DAY, help="By default, today.")
@click.option("--confidential", is_flag=True, help="The notice counts it but gives no details.")
def respond(
    workspace: Workspace,
    proposal: int,
    respondent: str,
    position: str,
    comment: str,
    received: date | None,
    confidential: bool,
) -> None:
    """Put a response on the register."""
    desk = workspace.consultations
    desk.respond(
        proposal, respondent, position, comment, received=received, confidential=confidential
    )
    print_table(desk.responses(proposal).shown())


@consultation.command()
@signed_in
@click.argument("response", type=int)
@click.argument("text")
def reply(workspace: Workspace, response: int, text: str) -> None:
    """Record the committee's reply to a response."""
    workspace.consultations.reply(response, text)


@consultation.command()
@reading
@_PROPOSAL
def responses(workspace: Workspace, proposal: int) -> None:
    """Print the register of responses."""
    print_table(workspace.consultations.responses(proposal).shown())


@consultation.command()
@signed_in
@_PROPOSAL
@REASON
def close(workspace: Workspace, proposal: int, reason: str) -> None:
    """Close a consultation before its date."""
    workspace.consultations.close(proposal, reason)


@consultation.command()
@signed_in
@_PROPOSAL
@OUT
@formats_option(DocumentFormat)
def notice(
    workspace: Workspace, proposal: int, out: Path, formats: tuple[DocumentFormat, ...]
) -> None:
    """Write the notice of a change of rules, marked DRAFT until it is approved."""
    wrote(*workspace.consultations.export_notice(proposal, out, formats))
