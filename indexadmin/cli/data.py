"""Loading data into a workspace."""

from collections.abc import Callable
from datetime import date
from functools import wraps
from pathlib import Path
from typing import Any

import click
import pandas as pd

from indexadmin import importing
from indexadmin.cli.common import (
    ANY_FILE,
    DAY,
    FILE,
    Command,
    note,
    notes,
    print_table,
    progress,
    stacked,
)
from indexadmin.cli.read import KIND, read_options
from indexadmin.cli.session import REASON, reading, signed_in
from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.progress import part
from indexadmin.importing import ReadOptions
from indexadmin.workflow.data import MAIN_UNIVERSE, TOPICS, Destination, Reading, views
from indexadmin.workflow.workspace import Workspace

_LOAD = click.argument("load", type=int)
_TOPIC = f"{words.listing(TOPICS, 'or')}; TOPIC=ID answers for one security."
_FILE_ARGUMENTS = stacked(
    click.argument("kind", type=KIND, metavar="KIND"),
    click.argument("file", type=FILE),
    click.option("--universe", default=MAIN_UNIVERSE, help="The universe's name."),
    click.option("--members-of", metavar="INDEX", help="The index whose constituents these are."),
    click.option("--supplement", is_flag=True, help="Add the file's columns to the universe."),
    click.option("--second-source", is_flag=True, help="Prices to compare, not to calculate on."),
    click.option(
        "--add-rows", is_flag=True, help="A supplement that also adds its new securities."
    ),
    click.option("--join-on", metavar="COLUMN", help="The identifier that joins a supplement."),
    click.option("--accept", multiple=True, metavar="TOPIC", help=f"Answer yes to {_TOPIC}"),
    click.option("--decline", multiple=True, metavar="TOPIC", help="Answer no."),
    click.option("--afresh", is_flag=True, help="Ignore the choices kept for this layout."),
)


def _given_a_file(command: Callable[[Workspace, Reading, Destination], None]) -> Command:
    """The arguments that `load` and `preview` share."""

    @wraps(command)
    def run(
        workspace: Workspace, kind: str, file: Path, options: ReadOptions, **given: Any
    ) -> None:
        answers = dict.fromkeys(given.pop("accept"), True)
        answers |= dict.fromkeys(given.pop("decline"), False)
        if unknown := [each for each in answers if each.partition("=")[0] not in TOPICS]:
            raise Refusal(f"'{unknown[0]}' is not one of {_TOPIC}")
        first = part(progress, 0, 0.6)
        read = workspace.data.read(kind, file, options, first, afresh=given.pop("afresh"))
        given["supplement"] |= given["add_rows"]
        command(workspace, read, Destination(**given, answers=answers))

    return _FILE_ARGUMENTS(read_options(run))


@click.group()
def data() -> None:
    """Load, list and withdraw data."""


@data.command()
@signed_in
@_given_a_file
def load(workspace: Workspace, file: Reading, destination: Destination) -> None:
    """Load a file, all or nothing."""
    loads = workspace.data.commit(file, destination, part(progress, 0.6, 1))
    progress(1, "")
    notes(loads[0].notes if loads else [f"{file.source.name} is already loaded; nothing changed."])
    notes(f"Load {each.id}: {words.count(each.rows, 'row')} of {each.kind}." for each in loads)


@data.command()
@reading
@_given_a_file
def preview(workspace: Workspace, file: Reading, destination: Destination) -> None:
    """Print what loading a file would change. Nothing is stored."""
    progress(1, "")
    file.table.require_clean()
    plan = workspace.data.preview(file, destination)
    plan.require_ready()
    notes(plan.remarks())
    if plan.already_loaded:
        note(f"{file.source.name} is already loaded.")
    elif plan.changes:
        note(f"Against {plan.compared_with}: {plan.changes}")
        print_table(views.differences(plan.changes).table)
    else:
        note("It is all new.")


@data.command("list")
@reading
@click.option("--all", "everything", is_flag=True, help="Withdrawn loads too.")
def list_loads(workspace: Workspace, everything: bool) -> None:
    """List the loads, oldest first."""
    loads = workspace.data.all_loads() if everything else workspace.data.loads()
    columns = ["id", "kind", "target", "first_date", "last_date", "rows", "file_name", "by", "at"]
    table = pd.DataFrame(map(vars, loads), columns=[*columns, "supplement"])
    status = views.register(workspace.known).table.set_index("id")["status"]
    print_table(table.assign(status=[status[each.id].lower() for each in loads]))


@data.command()
@reading
@_LOAD
@click.option("--skipped", is_flag=True, help="The rows that were left out or set aside instead.")
def show(workspace: Workspace, load: int, skipped: bool) -> None:
    """Print a load's rows, with its notes."""
    notes(workspace.data.get(load).notes)
    print_table(workspace.data.skipped(load) if skipped else workspace.data.table(load))


@data.command()
@reading
@click.argument("name", default=MAIN_UNIVERSE)
@click.option("--as-of", type=DAY, help="The edition in force on this day; default: the latest.")
def universe(workspace: Workspace, name: str, as_of: date | None) -> None:
    """Print a universe, combined from all its files."""
    day, table = workspace.market.universe(name, as_of)
    notes([f"The edition of {words.day(day)}.", *workspace.market.universe_notes(name, as_of)])
    print_table(importing.with_defaults(table))


@data.command()
@reading
@_LOAD
@click.argument("file", type=ANY_FILE)
def original(workspace: Workspace, load: int, file: Path) -> None:
    """Save a load's file again, byte for byte."""
    workspace.data.save_original(load, file)


@data.command()
@signed_in
@_LOAD
@REASON
def withdraw(workspace: Workspace, load: int, reason: str) -> None:
    """Stop using a load."""
    workspace.data.withdraw(load, reason)


@data.command()
@signed_in
@click.argument("calendar")
@click.argument("days", type=DAY, nargs=-1, required=True)
@click.option("--whole-year", is_flag=True, help="These are all the holidays of their year.")
@REASON
def holidays(
    workspace: Workspace, calendar: str, days: tuple[date, ...], whole_year: bool, reason: str
) -> None:
    """Add these days to a calendar's holidays."""
    workspace.data.add_holidays(calendar, days, reason, whole_year=whole_year)


@data.command("calendar")
@reading
@click.argument("calendar")
@click.argument("year", type=click.IntRange(1900, 2200))
def show_calendar(workspace: Workspace, calendar: str, year: int) -> None:
    """List a calendar's holidays in a year, and whether they are provisional."""
    found = workspace.market.calendar(calendar)
    print_table(
        pd.DataFrame({"date": found.closures(year), "provisional": year in found.provisional})
    )


@data.command("confirm-holidays")
@signed_in
@click.argument("calendar")
@click.argument("year", type=click.IntRange(1900, 2200))
@REASON
def confirm_holidays(workspace: Workspace, calendar: str, year: int, reason: str) -> None:
    """Confirm that a provisional year's holidays are right as they stand."""
    workspace.data.confirm_holidays(calendar, year, reason)
