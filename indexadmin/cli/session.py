"""Giving a command its workspace, and its user."""

import os
from functools import wraps
from pathlib import Path
from typing import Any

import click

from indexadmin.cli.common import ANY_FILE, Command, note
from indexadmin.workflow.workspace import Workspace

WORKSPACE_PATH = click.argument("workspace", type=ANY_FILE)
"""For a command that must work on a file that is new, damaged or gone."""
_USER = click.option(
    "--user",
    envvar="INDEXADMIN_USER",
    required=True,
    help="Who acts; or set INDEXADMIN_USER. The passphrase is asked for, or INDEXADMIN_PASSPHRASE.",
)
REASON = click.option("--reason", required=True, help="The reason, kept in the audit trail.")


def reading(command: Command) -> Command:
    """The command's first argument is an open workspace. Put this above its other arguments."""

    @wraps(command)
    def run(workspace: Path, **arguments: Any) -> None:
        with Workspace.open(workspace) as opened:
            command(opened, **arguments)

    return WORKSPACE_PATH(run)


def signed_in(command: Command) -> Command:
    """Like `reading`, for a command that changes the workspace."""

    @wraps(command)
    def run(workspace: Workspace, user: str, **arguments: Any) -> None:
        account = workspace.sign_in(
            user, passphrase("INDEXADMIN_PASSPHRASE", f"Passphrase for {user}")
        )
        if notice := workspace.users.passphrase_notice(account.login):
            note(notice.text)
        command(workspace, **arguments)

    return reading(_USER(run))


def passphrase(variable: str, prompt: str, *, new: bool = False) -> str:
    """Never an argument: other users of a machine can read those."""
    given = os.environ.get(variable)
    return given or str(click.prompt(prompt, hide_input=True, confirmation_prompt=new, err=True))
