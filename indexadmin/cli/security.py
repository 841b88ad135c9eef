"""Looking up a security."""

import click
import pandas as pd

from indexadmin.cli.common import print_table
from indexadmin.cli.session import reading
from indexadmin.workflow import securities
from indexadmin.workflow.workspace import Workspace

_PARTS = ("facts", "indices", "actions", "closes", "audit")


@click.command()
@reading
@click.argument("name", metavar="SECURITY")
@click.option("--show", "part", type=click.Choice(_PARTS), default="facts", show_default=True)
def security(workspace: Workspace, name: str, part: str) -> None:
    """Print what is known of a security, found by any identifier or its name."""
    own = securities.find(workspace.known, name)
    match part:
        case "facts":
            facts = securities.facts(workspace.known, own)
            table = pd.DataFrame(facts.items(), columns=["fact", "value"])
        case "indices":
            table = securities.holdings(workspace.known, own).shown()
        case "actions":
            table = workspace.actions.listing(own).shown()
        case "closes":
            table = securities.closes(workspace.known, own).reset_index()
        case _:
            table = workspace.record.trail(workspace.record.entries(security=own)).shown()
    print_table(table)
