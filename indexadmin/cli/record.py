"""The audit trail, the workspace's integrity, evidence and backups."""

from datetime import date
from pathlib import Path

import click

from indexadmin.cli.common import DAY, FILE, FOLDER, note, notes, print_table, progress
from indexadmin.cli.session import REASON, passphrase, reading
from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.workflow import record
from indexadmin.workflow.backups import listed, recover
from indexadmin.workflow.workspace import Workspace

_ANY_STATE = click.argument("workspace", type=click.Path(dir_okay=False, path_type=Path))
_MOST_FINDINGS = 50


@click.command()
@_ANY_STATE
@click.option("--head", default="", help="A head printed in a publication, as NUMBER:HASH.")
def verify(workspace: Path, head: str) -> None:
    """Check that a workspace, a backup or an evidence pack is intact."""
    result = record.verify(workspace, head, progress)
    progress(1, "")
    notes(result.checked)
    if not result.intact:
        notes(result.findings[:_MOST_FINDINGS])
        found = words.count(len(result.findings), "problem")
        raise Refusal(f"{workspace.name} failed verification: {found}.")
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
    """Work a review out again from what was known then, and print any differences."""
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
@click.option("--out", type=FOLDER, default=Path(), help="The folder to write to.")
def evidence(workspace: Workspace, review: int, out: Path) -> None:
    """Write a review's evidence pack."""
    note(f"Wrote {workspace.record.evidence_pack(review, out, progress)}")


@click.group()
def backups() -> None:
    """List, make and restore backups."""


@backups.command("list")
@_ANY_STATE
def list_backups(workspace: Path) -> None:
    """List the backups, newest first."""
    print_table(listed(workspace).table)


@backups.command()
@reading
def make(workspace: Workspace) -> None:
    """Back up now."""
    note(f"Wrote {workspace.backups.make()}")


@backups.command()
@_ANY_STATE
@click.argument("backup", type=FILE)
@click.option("--user", envvar="INDEXADMIN_USER", required=True, help="An administrator.")
@REASON
def restore(workspace: Path, backup: Path, user: str, reason: str) -> None:
    """Put a backup in the workspace's place, even if the workspace is damaged or gone."""
    secret = passphrase("INDEXADMIN_PASSPHRASE", f"Passphrase for {user}")
    kept = recover(workspace, backup, user, secret, reason)
    note(f"Restored {backup.name}." + (f" The replaced file is kept as {kept}." if kept else ""))
