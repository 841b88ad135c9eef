"""A workspace's settings."""

from pathlib import Path

import click
import pandas as pd

from indexadmin.cli.common import (
    FILE,
    print_table,
)
from indexadmin.cli.session import reading, signed_in
from indexadmin.core.errors import Refusal
from indexadmin.core.simulation.tolerances import RECOMMENDED, Tolerances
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
    del values["tolerances"]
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


@settings.command()
@reading
def tolerances(workspace: Workspace) -> None:
    """Print the tolerances of end of day. One with no value is off."""
    chosen = workspace.settings.get().tolerances or Tolerances()
    rows = [(name, _typed(value), Tolerances.help_for(name)) for name, value in chosen]
    print_table(pd.DataFrame(rows, columns=["tolerance", "value", "meaning"]))


@settings.command("change-tolerances")
@signed_in
@click.argument("values", nargs=-1, metavar="[NAME=VALUE]...")
@click.option("--recommended", is_flag=True, help="Start from the recommended tolerances.")
def change_tolerances(workspace: Workspace, values: tuple[str, ...], recommended: bool) -> None:
    """Change these tolerances. A value of `off` turns one off."""
    chosen = RECOMMENDED if recommended else workspace.settings.get().tolerances or Tolerances()
    changed, off = dict(chosen), dict(Tolerances())
    for name, _, value in (each.partition("=") for each in values):
        if name not in off:
            raise Refusal(f"There is no tolerance '{name}'. They are {', '.join(off)}.")
        changed[name] = off[name] if value == "off" else value
    workspace.settings.change(tolerances=changed)


def _typed(value: float | bool | None) -> str:
    return "" if value is None or value is False else "on" if value is True else f"{value:g}"
