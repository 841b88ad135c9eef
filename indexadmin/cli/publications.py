"""The register of publications."""

from pathlib import Path

import click
import pandas as pd

from indexadmin.cli.common import FOLDER, note, print_table
from indexadmin.cli.session import reading
from indexadmin.workflow.workspace import Workspace


@click.group()
def publications() -> None:
    """List what was issued, and save copies."""


@publications.command("list")
@reading
def list_publications(workspace: Workspace) -> None:
    """List everything issued."""
    columns = ["id", "kind", "title", "file_name", "draft", "approved_by", "by", "at", "sha256"]
    print_table(pd.DataFrame(map(vars, workspace.publications.all()), columns=columns))


@publications.command()
@reading
@click.argument("publication", type=int)
@click.option("--out", type=FOLDER, default=Path(), help="The folder to write to.")
def save(workspace: Workspace, publication: int, out: Path) -> None:
    """Save the very file that was issued."""
    note(f"Wrote {workspace.publications.save_copy(publication, out)}")
