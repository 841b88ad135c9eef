"""Commands that run a rulebook on files, with no workspace."""

from pathlib import Path
from typing import Any

import click

from indexadmin.cli.common import DAY, FILE, note, print_table, progress, stacked
from indexadmin.workflow import standalone

_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
_REVIEW_ARGUMENTS = stacked(
    click.argument("rulebook"),
    click.argument("universe", type=FILE),
    click.option("--current", type=FILE, help="Today's constituents."),
    click.option("--as-of", type=DAY, help="The review's effective date; picks the rules."),
    click.option("--fx", type=FILE, help="Exchange rates, for prices in other currencies."),
    click.option(
        "--waive",
        multiple=True,
        metavar="COLUMN",
        help="Skip the rules that need this column, if there is no data for it.",
    ),
    click.option("--history", type=_FOLDER, help="Prices, actions and so on, as for backtest."),
    click.option("--reference", type=DAY, help="The last day whose closes are read."),
)


@click.command()
def rulebooks() -> None:
    """List the shipped rulebooks."""
    print_table(standalone.rulebooks())


@click.command()
@_REVIEW_ARGUMENTS
def screen(**arguments: Any) -> None:
    """List which securities are eligible, and why the others are not."""
    print_table(standalone.screen(**arguments, note=note))


@click.command()
@_REVIEW_ARGUMENTS
def weigh(**arguments: Any) -> None:
    """Print the weights after screens, selection and caps."""
    print_table(standalone.weigh(**arguments, note=note))


@click.command()
@click.argument("rulebook")
@click.argument("year", type=click.IntRange(1900, 2200))
def schedule(rulebook: str, year: int) -> None:
    """Print the dates of a year's regular reviews."""
    print_table(standalone.schedule(rulebook, year, note=note))


@click.command()
@click.argument("rulebook")
@click.argument("folder", type=_FOLDER)
@click.option("--base-date", type=DAY, help="Start on this day, not the rulebook's.")
@click.option("--with-parents", is_flag=True, help="Run its parents too, on the same universe.")
def backtest(**arguments: Any) -> None:
    """Calculate levels over history, from a folder with a file per kind of data."""
    print_table(standalone.backtest(**arguments, note=note, progress=progress))
