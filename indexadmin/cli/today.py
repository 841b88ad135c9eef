"""What needs attention."""

import click

from indexadmin.cli.common import print_table
from indexadmin.cli.session import reading
from indexadmin.workflow.today import sheet
from indexadmin.workflow.workspace import Workspace


@click.command()
@reading
def today(workspace: Workspace) -> None:
    """List approvals waiting, reviews due, ex-dates, cap breaches and data problems."""
    print_table(sheet(workspace.alerts.all()).table)
