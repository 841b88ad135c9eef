"""Creating a workspace, and looking after its users."""

from pathlib import Path

import click
import pandas as pd

from indexadmin.cli.common import (
    note,
    print_table,
)
from indexadmin.cli.session import WORKSPACE_PATH, passphrase, reading, signed_in
from indexadmin.workflow.users import ROLES, NewUser, Role
from indexadmin.workflow.workspace import Workspace

_ROLE = click.Choice(list(ROLES))


@click.command()
@WORKSPACE_PATH
@click.option("--administrator", required=True, help="The organisation that issues publications.")
@click.option("--user", envvar="INDEXADMIN_USER", required=True, help="The first user.")
@click.option("--name", default="", help="The first user's full name.")
def init(workspace: Path, administrator: str, user: str, name: str) -> None:
    """Create a workspace. Its first user is an analyst and an administrator."""
    secret = passphrase("INDEXADMIN_PASSPHRASE", f"Passphrase for {user}", new=True)
    Workspace.create(workspace, administrator, [NewUser(user, name, secret, ("analyst",))]).close()
    note(f"Created {workspace}. Add a committee member with 'indexadmin users add'.")


@click.group()
def users() -> None:
    """List, add and change users."""


@users.command("list")
@reading
def list_users(workspace: Workspace) -> None:
    """List the users and their roles."""
    rows = [(u.login, u.name, " ".join(u.roles), u.active) for u in workspace.users.all()]
    print_table(pd.DataFrame(rows, columns=["login", "name", "roles", "active"]))


@users.command()
@signed_in
@click.argument("login")
@click.option("--name", default="", help="Their full name.")
@click.option("--role", "roles", type=_ROLE, multiple=True, required=True)
def add(workspace: Workspace, login: str, name: str, roles: tuple[Role, ...]) -> None:
    """Add a user. Their passphrase is asked for, or INDEXADMIN_NEW_PASSPHRASE."""
    workspace.users.add(login, name, _new_passphrase(login), roles)


@users.command()
@signed_in
@click.argument("login")
@click.option("--role", "roles", type=_ROLE, multiple=True, help="Replaces their roles.")
@click.option("--activate/--deactivate", "active", default=None)
def change(workspace: Workspace, login: str, roles: tuple[Role, ...], active: bool | None) -> None:
    """Change a user's roles, or deactivate them."""
    workspace.users.change(login, roles=roles or None, active=active)


@users.command("passphrase")
@signed_in
@click.argument("login")
def set_passphrase(workspace: Workspace, login: str) -> None:
    """Set a new passphrase: asked for, or INDEXADMIN_NEW_PASSPHRASE."""
    workspace.users.set_passphrase(login, _new_passphrase(login))


def _new_passphrase(login: str) -> str:
    return passphrase("INDEXADMIN_NEW_PASSPHRASE", f"New passphrase for {login}", new=True)
