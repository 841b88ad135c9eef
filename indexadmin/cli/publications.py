"""The register of publications."""

from pathlib import Path

import click
import pandas as pd

from indexadmin.cli.common import (
    OUT,
    print_table,
    wrote,
)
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
@OUT
def save(workspace: Workspace, publication: int, out: Path) -> None:
    """Save an exact copy of a file that was issued."""
    wrote(workspace.publications.save_copy(publication, out))
