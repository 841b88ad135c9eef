"""Loading data into a workspace."""

from datetime import date
from pathlib import Path

import click
import pandas as pd

from indexadmin.cli.common import DAY, FILE, note, notes, print_table, progress
from indexadmin.cli.session import REASON, reading, signed_in
from indexadmin.workflow.data import MAIN_UNIVERSE
from indexadmin.workflow.workspace import Workspace


@click.group()
def data() -> None:
    """Load, list and withdraw data."""


@data.command()
@signed_in
@click.argument("kind")
@click.argument("file", type=FILE)
@click.option("--as-of", type=DAY, help="The date of a universe or member list.")
@click.option("--universe", default=MAIN_UNIVERSE, help="The universe's name.")
@click.option("--members-of", metavar="INDEX", help="The index whose constituents these are.")
def load(
    workspace: Workspace,
    kind: str,
    file: Path,
    as_of: date | None,
    universe: str,
    members_of: str | None,
) -> None:
    """Load a file, all or nothing."""
    loads = workspace.data.load(
        kind, file, as_of=as_of, universe=universe, members_of=members_of, progress=progress
    )
    notes(loads[0].notes if loads else [f"{file.name} is already loaded; nothing changed."])
    for each in loads:
        note(f"Load {each.id}: {each.rows:,} rows of {each.kind}.")


@data.command("list")
@reading
def list_loads(workspace: Workspace) -> None:
    """List the loads in force."""
    columns = ["id", "kind", "target", "first_date", "last_date", "rows", "file_name", "by", "at"]
    print_table(pd.DataFrame(map(vars, workspace.data.loads()), columns=columns))


@data.command()
@signed_in
@click.argument("load", type=int)
@REASON
def withdraw(workspace: Workspace, load: int, reason: str) -> None:
    """Stop using a load."""
    workspace.data.withdraw(load, reason)
