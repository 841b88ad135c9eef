"""End of day: starting indices, calculating, restating, and the daily files."""

from collections.abc import Callable
from datetime import date, datetime, time
from pathlib import Path
from typing import Literal, get_args

import click
import pandas as pd

from indexadmin.cli import gate, moving_in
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
from indexadmin.cli.record import print_reproduction
from indexadmin.cli.session import REASON, reading, signed_in
from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.publishing.daily import Format, Kind
from indexadmin.workflow.levels.files import KINDS, NoticeFormat, Returns
from indexadmin.workflow.levels.quoting import Basis, read_figures
from indexadmin.workflow.workspace import Workspace

_INDEX = click.argument("index")
_ON = click.option("--date", "day", type=DAY, help="By default the last day calculated.")
_TABLES = (
    "levels",
    "versions",
    "constituents",
    "next-open",
    "contributions",
    "divisors",
    "events",
    "turnover",
    "flags",
    "fundamentals",
)


@click.group(commands=(*gate.COMMANDS, *moving_in.COMMANDS))
def levels() -> None:
    """Calculate, read, restate and export index levels."""


@levels.command()
@reading
def status(workspace: Workspace) -> None:
    """List each index's latest level, or why it has none."""
    print_table(workspace.levels.status().table)


@levels.command()
@signed_in
@_INDEX
@click.option("--date", "day", type=DAY, help="By default the base date, or the first with data.")
@click.option("--level", type=float, help="By default the base value.")
def start(workspace: Workspace, index: str, day: date | None, level: float | None) -> None:
    """Publish an index's first level."""
    started = workspace.levels.start(index, day, level)
    note(f"{index} starts at {started.level:,g} on {words.day(started.date)}.")


@levels.command()
@reading
@gate.UNTIL
def checks(workspace: Workspace, until: date | None) -> None:
    """List the data problems to check before calculating."""
    print_table(workspace.levels.checks(until).table)


@levels.command()
@signed_in
@gate.UNTIL
def calculate(workspace: Workspace, until: date | None) -> None:
    """Calculate every index to date. Fails if any is held or stopped; the others are kept."""
    if found := len(workspace.levels.checks(until, warnings_only=True).table):
        note(f"The checks found {words.count(found, 'thing')} to look at.")
    table = workspace.levels.calculate(until, progress).table
    print_table(table)
    if len(stopped := table[table["outcome"].isin(["held", "stopped"])]):
        rows = stopped[["name", "outcome", "note"]].to_numpy()
        raise Refusal("\n".join(f"{name} is {outcome}. {why}" for name, outcome, why in rows))


@levels.command()
@reading
@_INDEX
@click.argument("table", type=click.Choice(_TABLES), default="levels")
@click.option("--from", "start", type=DAY, help="The first day of a history.")
@_ON
@click.option("--currency", help="Levels in another currency.")
def show(
    workspace: Workspace,
    index: str,
    table: str,
    start: date | None,
    day: date | None,
    currency: str | None,
) -> None:
    """Print an index's levels, or another of its tables."""
    published = workspace.levels.of(index)
    last = published.day(None if table == "levels" else day)
    tables: dict[str, Callable[[], pd.DataFrame]] = {
        "levels": lambda: published.marked_levels(start, day, currency),
        "versions": published.versions,
        "constituents": lambda: published.constituents(last),
        "next-open": lambda: published.constituents(last, "next_open"),
        "contributions": lambda: published.contributions(last),
        "divisors": lambda: published.divisor_changes(start),
        "events": lambda: published.events(start),
        "turnover": published.turnover,
        "flags": lambda: published.flags(start, last),
        "fundamentals": lambda: published.fundamentals(last).index,
    }
    print_table(tables[table]())


@levels.command()
@reading
def watch(workspace: Workspace) -> None:
    """List failed cap checks, size ranges to reconsider, and derived indices at zero."""
    desk = workspace.levels.watch
    rows: list[tuple[str, str, str, date | None, date | None]] = []
    for breach in desk.breaches():
        failed = breach.trigger
        rows.append((breach.index, "cap check", failed.reason, failed.dates.effective, failed.day))
    for index, check in desk.size_checks().items():
        if check.needs_update:
            rows.append((index, "size range", check.describe(), None, None))
    for index, day in desk.at_zero().items():
        rows.append((index, "at zero", f"It fell to zero on {words.day(day)}.", None, None))
    print_table(pd.DataFrame(rows, columns=["index", "kind", "detail", "effective", "reference"]))


@levels.command()
@reading
@_INDEX
@click.argument("basis", type=click.Choice(get_args(Basis)))
@click.option("--file", type=FILE, help="`id,price`; for a fair value, `id,factor`.")
@click.option("--date", "day", type=DAY, help="By default the day after the last close.")
@click.option("--window", type=click.DateTime(["%H:%M", "%H:%M:%S"]), nargs=2, help="Of trades.")
def quote(
    workspace: Workspace,
    index: str,
    basis: Basis,
    file: Path | None,
    day: date | None,
    window: tuple[datetime, datetime] | None,
) -> None:
    """Print a level at opening, average, fair-value or current prices."""
    hours = (window[0].time(), window[1].time()) if window else (time.min, time.max)
    found = workspace.levels.of(index).quotation(
        basis, day, read_figures(file) if file else None, hours
    )
    notes(found.notes)
    print_table(pd.DataFrame({"date": [found.day], "level": [found.level]}))


@levels.command()
@reading
@click.argument("indices", nargs=-1)
@click.option("--inputs", is_flag=True, help="Print the changed inputs instead, old and new.")
def restatement(workspace: Workspace, indices: tuple[str, ...], inputs: bool) -> None:
    """Print the published levels that late data would change."""
    found = workspace.levels.restatement(*indices)
    notes(f"{index}: {cause.what}" for index, own in found.causes.items() for cause in own)
    notes(f"{index} cannot be restated. {why}" for index, why in found.problems.items())
    print_table(workspace.levels.changed_inputs(*indices).table if inputs else found.table)


@levels.command()
@signed_in
@click.argument("indices", nargs=-1)
@REASON
def restate(workspace: Workspace, indices: tuple[str, ...], reason: str) -> None:
    """Propose to restate the levels that late data would change."""
    note(f"Proposal {workspace.levels.propose_restatement(*indices, reason=reason)} is waiting.")


@levels.command()
@reading
@_INDEX
@click.argument("day", type=DAY)
def reproduce(workspace: Workspace, index: str, day: date) -> None:
    """Recalculate a published level from the data known then, and print any differences."""
    print_reproduction(workspace.levels.reproduce(index, day))


@levels.command()
@signed_in
@click.argument("indices", nargs=-1)
@_ON
@click.option("--from", "since", type=DAY, help="Write the files of every day from this one.")
@click.option("--kind", "kinds", type=click.Choice(KINDS), multiple=True, default=KINDS)
@formats_option(Format)
@OUT
def export(
    workspace: Workspace,
    indices: tuple[str, ...],
    day: date | None,
    since: date | None,
    kinds: tuple[Kind, ...],
    formats: tuple[Format, ...],
    out: Path,
) -> None:
    """Write the daily level, close, next-open and event files."""
    paths = workspace.levels.files.daily(
        *indices, folder=out, day=day, since=since, kinds=kinds, formats=formats, progress=progress
    )
    wrote(*paths)


@levels.command()
@signed_in
@click.argument("review", type=int)
@click.option("--date", "day", type=DAY, help="By default the latest closes.")
@formats_option(Format)
@OUT
def proforma(
    workspace: Workspace, review: int, day: date | None, formats: tuple[Format, ...], out: Path
) -> None:
    """Reissue an approved review's pro-forma at later closes."""
    wrote(*workspace.levels.files.proforma(review, out, formats, day))


@levels.command()
@signed_in
@_INDEX
@_ON
@click.option("--format", type=click.Choice(["xlsx", "csv"]), default="xlsx")
@OUT
def fundamentals(
    workspace: Workspace, index: str, day: date | None, format: Literal["xlsx", "csv"], out: Path
) -> None:
    """Write an index's month-end ratios."""
    wrote(*workspace.levels.files.fundamentals(index, out, day, format))


@levels.command()
@signed_in
@_INDEX
@_ON
@click.option("--returns", type=click.Choice(get_args(Returns)), default="price_return")
@click.option("--benchmark", help="An index or a loaded series. By default, the parent.")
@OUT
def factsheet(
    workspace: Workspace,
    index: str,
    day: date | None,
    returns: Returns,
    benchmark: str | None,
    out: Path,
) -> None:
    """Write an index's factsheet."""
    wrote(workspace.levels.files.factsheet(index, out, day, returns, benchmark))


@levels.command()
@signed_in
@click.argument("proposal", type=int)
@formats_option(NoticeFormat)
@OUT
def notice(
    workspace: Workspace, proposal: int, formats: tuple[NoticeFormat, ...], out: Path
) -> None:
    """Write a restatement's notice."""
    wrote(*workspace.levels.files.notice(proposal, out, formats))
