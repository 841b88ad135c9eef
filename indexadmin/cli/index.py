"""A workspace's indices and their rules."""

from datetime import date
from pathlib import Path

import click
import pandas as pd
import tomli_w

from indexadmin.cli import backtests
from indexadmin.cli.common import (
    DAY,
    FILE,
    OUT,
    formats_option,
    note,
    notes,
    print_table,
    progress,
    wrote,
)
from indexadmin.cli.session import REASON, reading, signed_in
from indexadmin.publishing.formats import DocumentFormat
from indexadmin.workflow import catalogue
from indexadmin.workflow.rulebooks import RuleDraft
from indexadmin.workflow.workspace import Workspace

_INDEX = click.argument("index")
_EFFECTIVE = click.option("--effective", type=DAY, required=True, help="The day it applies from.")


@click.group()
def index() -> None:
    """List, adopt, propose, amend and backtest indices."""


for command in backtests.COMMANDS:
    index.add_command(command)


@index.command("list")
@reading
def list_indices(workspace: Workspace) -> None:
    """List the workspace's indices, and whether a shipped rulebook has changed since."""
    updates, rows = workspace.rulebooks.updates(), []
    for each, rulebook in workspace.rulebooks.adopted().items():
        rules = rulebook.on(workspace.today)
        rows.append((each, rules.name, rules.derived is not None, each in updates))
    print_table(pd.DataFrame(rows, columns=["id", "name", "derived", "update"]))


@index.command()
@reading
@_INDEX
@click.option("--as-of", type=DAY, help="The day whose rules to show; by default today.")
@click.option("--toml", is_flag=True, help="As a rulebook file, not in words.")
def show(workspace: Workspace, index: str, as_of: date | None, toml: bool) -> None:
    """Print the rules in force."""
    if toml:
        document = workspace.rulebooks.get(index).document_on(as_of or workspace.today)
        click.echo(tomli_w.dumps(document), nl=False)
        return
    for heading, lines in workspace.rulebooks.in_words(index, as_of).items():
        click.echo("\n  ".join([heading, *lines]))


@index.command()
@reading
@_INDEX
@click.option("--effective", type=DAY, help="The review's effective date; by default the next.")
def needs(workspace: Workspace, index: str, effective: date | None) -> None:
    """List the files, columns and history that an index needs, and what is loaded so far."""
    checklist = workspace.reviews.needs(index, effective)
    note(f"{checklist.title}.")
    print_table(checklist.table)


@index.command()
@signed_in
@click.argument("indices", nargs=-1, required=True)
def adopt(workspace: Workspace, indices: tuple[str, ...]) -> None:
    """Add shipped rulebooks to the workspace, with those they depend on."""
    workspace.rulebooks.adopt(*indices)


@index.command()
@signed_in
@click.argument("file", type=FILE)
@REASON
def propose(workspace: Workspace, file: Path, reason: str) -> None:
    """Propose each rulebook in a file as a new index."""
    _report(workspace, *workspace.rulebooks.propose_file(file, reason))


@index.command()
@signed_in
@_INDEX
@click.argument("file", type=FILE)
@_EFFECTIVE
@REASON
def amend(workspace: Workspace, index: str, file: Path, effective: date, reason: str) -> None:
    """Propose an amendment. The file holds only the keys that change."""
    draft = workspace.rulebooks.draft_changes(index, catalogue.read(file), effective)
    _report(workspace, workspace.rulebooks.propose(draft, reason))
    notes(draft.cautions())


@index.command()
@signed_in
@_INDEX
@_EFFECTIVE
@REASON
def update(workspace: Workspace, index: str, effective: date, reason: str) -> None:
    """Propose what has changed in a shipped rulebook since it was adopted."""
    _report(workspace, workspace.rulebooks.propose_update(index, effective, reason))


@index.command()
@reading
@click.argument("file", type=FILE)
@click.option("--amends", metavar="INDEX", help="The file is an amendment to this index.")
@click.option("--effective", type=DAY, help="The day that amendment would apply from.")
@click.option("--universe", help="The universe to try it on.")
def effect(
    workspace: Workspace,
    file: Path,
    amends: str | None,
    effective: date | None,
    universe: str | None,
) -> None:
    """Try a new rulebook or an amendment on the latest data. Nothing is stored."""
    if amends:
        draft = workspace.rulebooks.draft_changes(amends, catalogue.read(file), effective)
    else:
        found, day = catalogue.find(file), effective or workspace.today
        draft = RuleDraft(found.document_on(day), day, index=found.id)
    result = workspace.rulebooks.effect(draft, universe, progress)
    notes([result.basis, *draft.cautions(), *result.notes])
    for name, (old, new) in result.figures.items():
        note(f"{name}: {new or 'none'}" + (f", against {old}" if old else ""))
    print_table(result.sheet.shown())


@index.command()
@signed_in
@_INDEX
@OUT
@formats_option(DocumentFormat)
@click.option("--as-of", type=DAY, help="The day whose rules to give; by default today.")
def document(
    workspace: Workspace,
    index: str,
    out: Path,
    formats: tuple[DocumentFormat, ...],
    as_of: date | None,
) -> None:
    """Write the methodology document."""
    wrote(*workspace.documents.export_methodology(index, out, formats, as_of))


@index.command()
@signed_in
@_INDEX
@click.option("--last-day", type=DAY, required=True, help="The last day with a level.")
@REASON
def end(workspace: Workspace, index: str, last_day: date, reason: str) -> None:
    """Propose to end an index."""
    _report(workspace, workspace.rulebooks.propose_end(index, last_day, reason))


@index.command()
@signed_in
@_INDEX
@click.argument("amount", type=float)
def assets(workspace: Workspace, index: str, amount: float) -> None:
    """Record the assets that track an index, in its currency."""
    workspace.briefings.set_assets({index: amount})


def _report(workspace: Workspace, *proposals: int) -> None:
    rows = [(each, workspace.proposals.get(each).terms.title) for each in proposals]
    print_table(pd.DataFrame(rows, columns=["proposal", "title"]))
