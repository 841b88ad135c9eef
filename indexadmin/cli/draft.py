"""Drafts of a committee's own indices, kept in the workspace."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import click
import pandas as pd

from indexadmin.cli.common import DAY, FILE, notes, print_table
from indexadmin.cli.session import REASON, reading, signed_in
from indexadmin.workflow import catalogue
from indexadmin.workflow.rulebooks import gallery
from indexadmin.workflow.workspace import Workspace

_DRAFT = click.argument("name")


@click.group()
def draft() -> None:
    """Save, list and propose drafts of rules."""


@draft.command()
def designs() -> None:
    """List the designs that a draft can start from."""
    rows = [(key, each["name"], each["objective"]) for key, each in gallery.designs().items()]
    print_table(pd.DataFrame(rows, columns=["design", "name", "objective"]))


@draft.command()
@signed_in
@click.argument("design")
def new(workspace: Workspace, design: str) -> None:
    """Save a draft that starts from one of the designs, and print its name."""
    rulebooks = workspace.rulebooks
    click.echo(rulebooks.save_draft(rulebooks.draft_design(design)).saved_as)


@draft.command()
@signed_in
@click.argument("file", type=FILE)
@click.option("--over", metavar="NAME", help="The saved draft that this is a new version of.")
@click.option("--amends", metavar="INDEX", help="The file is an amendment to this index.")
@click.option("--effective", type=DAY, help="The day that amendment would apply from.")
def save(
    workspace: Workspace, file: Path, over: str | None, amends: str | None, effective: date | None
) -> None:
    """Save a rulebook file as a draft, and print its name."""
    rulebooks = workspace.rulebooks
    earlier = rulebooks.open_draft(over) if over else None
    if earlier and earlier.amends:
        amends, effective = amends or earlier.id, effective or earlier.day
    if amends:
        made = rulebooks.draft_changes(amends, catalogue.read(file), effective)
    else:
        made = rulebooks.draft_file(file)
    if earlier:
        made = replace(made, saved_as=earlier.saved_as, saved_entry=earlier.saved_entry)
    click.echo(rulebooks.save_draft(made).saved_as)
    notes(made.cautions())


@draft.command("list")
@reading
def list_drafts(workspace: Workspace) -> None:
    """List the saved drafts."""
    print_table(workspace.rulebooks.drafts_table().table)


@draft.command()
@reading
@_DRAFT
def show(workspace: Workspace, name: str) -> None:
    """Print a draft as a rulebook file."""
    click.echo(workspace.rulebooks.open_draft(name).toml(), nl=False)


@draft.command()
@signed_in
@_DRAFT
@REASON
def propose(workspace: Workspace, name: str, reason: str) -> None:
    """Send a draft for approval."""
    saved = workspace.rulebooks.open_draft(name)
    proposal = workspace.proposals.get(workspace.rulebooks.propose(saved, reason))
    print_table(pd.DataFrame({"proposal": [proposal.id], "title": [proposal.terms.title]}))
    notes(saved.cautions())


@draft.command()
@signed_in
@_DRAFT
def discard(workspace: Workspace, name: str) -> None:
    """Take a draft off the list."""
    workspace.rulebooks.discard_draft(name)
