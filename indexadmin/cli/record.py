"""The audit trail, and proof that the workspace and its figures are intact."""

from datetime import date
from pathlib import Path

import click

from indexadmin.cli.common import DAY, OUT, note, notes, print_table, progress, wrote
from indexadmin.cli.session import WORKSPACE_PATH, passphrase, reading
from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.workflow import record
from indexadmin.workflow.workspace import Workspace

_MOST_FINDINGS = 50


@click.command()
@WORKSPACE_PATH
@click.option("--head", default="", help="A head printed in a publication, as NUMBER:HASH.")
@click.option("--replay", is_flag=True, help="Also calculate published levels again, and compare.")
def verify(workspace: Path, head: str, replay: bool) -> None:
    """Check that a workspace, a backup or an evidence pack is intact."""
    result = record.verify(workspace, head, progress)
    progress(1, "")
    notes(result.checked)
    if not result.intact:
        notes(result.findings[:_MOST_FINDINGS])
        found = words.count(len(result.findings), "problem")
        raise Refusal(f"{workspace.name} failed verification: {found}.")
    if replay:
        with Workspace.open(workspace) as opened:
            differing = opened.levels.replay(progress)
        progress(1, "")
        notes([each.verdict for each in differing[:_MOST_FINDINGS]])
        if differing:
            found = words.count(len(differing), "published day")
            raise Refusal(f"{workspace.name} is intact, but {found} would now differ.")
    note(f"{workspace.name} is intact. Audit trail {result.head}")


@click.group()
def audit() -> None:
    """Read the audit trail, reproduce a review, and pack its evidence."""


@audit.command("list")
@reading
@click.option("--index", default="", help="An index's id.")
@click.option("--security", default="", help="A security's id.")
@click.option("--person", default="", help="A user name.")
@click.option("--from", "start", type=DAY, help="The first day, in UTC.")
@click.option("--to", "end", type=DAY, help="The last day, in UTC.")
def list_entries(
    workspace: Workspace,
    index: str,
    security: str,
    person: str,
    start: date | None,
    end: date | None,
) -> None:
    """List who did what, when and why."""
    found = workspace.record.entries(
        index=index, security=security, person=person, start=start, end=end
    )
    print_table(workspace.record.trail(found).table)


@audit.command()
@reading
@click.argument("entry", type=int)
def show(workspace: Workspace, entry: int) -> None:
    """Print the rows that an entry wrote, a table at a time."""
    note(workspace.record.entry(entry).summary)
    for sheet in workspace.record.written(entry):
        note(f"\n{sheet.title}")
        print_table(sheet.table)


@audit.command()
@reading
@click.argument("review", type=int)
def reproduce(workspace: Workspace, review: int) -> None:
    """Recalculate a review from the data known then, and print any differences."""
    print_reproduction(workspace.record.reproduce(review))


def print_reproduction(again: record.Reproduction) -> None:
    print_table(again.differences.table)
    note(again.basis)
    if not again.same:
        raise Refusal(again.verdict)
    note(again.verdict)


@audit.command()
@reading
@click.argument("review", type=int)
@OUT
@click.option("--user", envvar="INDEXADMIN_USER", help="Who exports it, for the audit trail.")
def evidence(workspace: Workspace, review: int, out: Path, user: str | None) -> None:
    """Write a review's evidence pack."""
    if user:
        workspace.sign_in(user, passphrase("INDEXADMIN_PASSPHRASE", f"Passphrase for {user}"))
    wrote(workspace.record.evidence_pack(review, out, progress))
