"""Alternatives to a review."""

from pathlib import Path

import click

from indexadmin.cli.common import FILE, note, print_table
from indexadmin.cli.session import REASON, reading, signed_in
from indexadmin.core.review.overrides import Override
from indexadmin.workflow import catalogue
from indexadmin.workflow.workspace import Workspace

_REVIEW = click.argument("review", type=int)
_ALTERNATIVE = click.argument("alternative", type=int)


@click.group("what-if")
def what_if() -> None:
    """Try alternatives beside a review without changing it, and adopt one."""


@what_if.command()
@signed_in
@_REVIEW
@click.option("--joins", default="", help="A security to put in.")
@click.option("--leaves", default="", help="A security to keep out.")
@click.option("--value", "values", nargs=3, multiple=True, metavar="SECURITY COLUMN VALUE")
@click.option("--cap", type=float, help="Another limit for the first cap, as a fraction.")
@click.option("--rules", type=FILE, help="A TOML file of the rulebook keys to change.")
@click.option("--based-on", type=int, help="An alternative to start from.")
@click.option("--name", default="")
def add(
    workspace: Workspace,
    review: int,
    joins: str,
    leaves: str,
    values: tuple[tuple[str, str, str], ...],
    cap: float | None,
    rules: Path | None,
    based_on: int | None,
    name: str,
) -> None:
    """Calculate an alternative, and keep it beside the review."""
    workspace.alternatives.add(
        review,
        *(Override("value", "", *each) for each in values),
        joins=joins,
        leaves=leaves,
        limits={} if cap is None else {"1.limit": cap},
        changes=catalogue.read(rules) if rules else None,
        name=name,
        based_on=based_on,
    )
    print_table(workspace.alternatives.compare(review).summary.table)


@what_if.command("list")
@reading
@_REVIEW
def list_alternatives(workspace: Workspace, review: int) -> None:
    """Print the review and its alternatives side by side."""
    print_table(workspace.alternatives.compare(review).summary.table)


@what_if.command()
@reading
@_ALTERNATIVE
def show(workspace: Workspace, alternative: int) -> None:
    """Print the weights that an alternative would change."""
    comparison = workspace.alternatives.compare(workspace.alternatives.get(alternative).review)
    note(comparison.terms[alternative])
    print_table(comparison.differences(alternative).shown())


@what_if.command()
@signed_in
@_ALTERNATIVE
@REASON
def adopt(workspace: Workspace, alternative: int, reason: str) -> None:
    """Apply an alternative's overrides to the review, and propose its change of rules."""
    if proposal := workspace.alternatives.adopt(alternative, reason):
        note(f"The change of rules is proposal {proposal}.")


@what_if.command()
@signed_in
@_ALTERNATIVE
def discard(workspace: Workspace, alternative: int) -> None:
    """Take an alternative out of the comparison."""
    workspace.alternatives.discard(alternative)
