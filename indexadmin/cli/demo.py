"""The demo, with no window."""

from pathlib import Path

import click

from indexadmin.cli.common import (
    FOLDER,
    note,
    progress,
    wrote,
)
from indexadmin.core import words
from indexadmin.workflow.demo import DEMO_PASSPHRASE, DEMO_USERS, run_demo


@click.command()
@click.option("--out", type=FOLDER, required=True, help="The folder to write to.")
def demo(out: Path) -> None:
    """Run the demo review on fictional data, and write its files."""
    wrote(*run_demo(out, progress))
    logins = words.listing((user.login for user in DEMO_USERS), "or")
    note(f"Open the workspace as {logins}, with the passphrase '{DEMO_PASSPHRASE}'.")
