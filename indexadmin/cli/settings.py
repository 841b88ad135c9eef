"""A workspace's settings."""

from pathlib import Path

import click
import pandas as pd

from indexadmin.cli.common import (
    FILE,
    print_table,
)
from indexadmin.cli.session import reading, signed_in
from indexadmin.workflow.workspace import Workspace


@click.group()
def settings() -> None:
    """Show and change the workspace's settings."""


@settings.command()
@reading
def show(workspace: Workspace) -> None:
    """Print the settings."""
    values = dict(workspace.settings.get())
    values["logo"] = values["logo"] and "set"
    print_table(pd.DataFrame(list(values.items()), columns=["setting", "value"]))


@settings.command("change")
@signed_in
@click.option("--administrator", help="The organisation that issues publications.")
@click.option("--quorum", type=int, help="Members who must be present to decide an item.")
@click.option("--backups-kept", type=int, help="How many automatic backups are kept.")
@click.option(
    "--announcement-template", type=FILE, help="A Jinja2 template; empty for the default."
)
@click.option("--logo", help="A PNG or JPEG file for every document; empty for none.")
@click.option("--colour", help="The colour of headings and tables, as #RRGGBB.")
@click.option("--contact", help="Contact details, for the foot of every page.")
@click.option("--disclaimer", help="The small print at the end of every document.")
def change_settings(workspace: Workspace, **given: str | int | Path | None) -> None:
    """Change the settings that are given."""
    changes = {name: value for name, value in given.items() if value is not None}
    if isinstance(file := changes.get("announcement_template"), Path):
        changes["announcement_template"] = file.read_text("utf-8-sig", "replace")
    workspace.settings.change(**changes)
