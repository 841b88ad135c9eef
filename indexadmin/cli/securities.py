"""Adding or correcting one security."""

import click

from indexadmin.cli.common import note
from indexadmin.cli.session import REASON, signed_in
from indexadmin.workflow.securities.editing import EDITABLE
from indexadmin.workflow.workspace import Workspace


def _details(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    if wrong := [each for each in given if "=" not in each]:
        raise click.BadParameter(f"write '{wrong[0]}' as COLUMN=VALUE, from {', '.join(EDITABLE)}.")
    return dict(each.split("=", 1) for each in given)


_NAME = click.argument("name", metavar="SECURITY")
_DETAILS = click.argument("details", nargs=-1, metavar="[COLUMN=VALUE]...", callback=_details)


@click.group()
def securities() -> None:
    """Add or correct one security."""


@securities.command()
@signed_in
@_NAME
@_DETAILS
@click.option("--universe", help="By default the one loaded last.")
@click.option("--spun-off", is_flag=True, help="Only name a company that a spin-off will create.")
@REASON
def add(
    workspace: Workspace,
    name: str,
    details: dict[str, str],
    universe: str | None,
    spun_off: bool,
    reason: str,
) -> None:
    """Add a security to a universe's latest edition."""
    if spun_off:
        workspace.securities.describe_spun_off(name, details, reason)
    else:
        workspace.securities.add(name, details, reason, universe)
    note(f"Added {name}.")


@securities.command()
@signed_in
@_NAME
@_DETAILS
@REASON
def change(workspace: Workspace, name: str, details: dict[str, str], reason: str) -> None:
    """Change a security's identifiers, shares or classification."""
    workspace.securities.change(name, details, reason)
    note(f"Changed {name}.")
