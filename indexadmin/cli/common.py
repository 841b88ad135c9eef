"""What the commands share: arguments, CSV output, notes and progress."""

import sys
from collections.abc import Iterable
from datetime import date
from pathlib import Path

import click
import pandas as pd


class _Day(click.ParamType[date]):
    name = "date"

    def convert(
        self, value: object, param: click.Parameter | None, ctx: click.Context | None
    ) -> date:
        try:
            return date.fromisoformat(str(value))
        except ValueError:
            self.fail(f"'{value}' is not a date written as YYYY-MM-DD.", param, ctx)


DAY = _Day()
FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)


def print_table(table: pd.DataFrame) -> None:
    """CSV with ISO dates, unrounded numbers, and `true` or `false`."""
    flags = {
        str(name): table[name].map({True: "true", False: "false"})
        for name in table
        if pd.api.types.is_bool_dtype(table[name])
    }
    table.assign(**flags).to_csv(sys.stdout, index=False, lineterminator="\n")


def note(text: str) -> None:
    click.echo(text, err=True)


def notes(texts: Iterable[str]) -> None:
    for text in texts:
        note(text)


def progress(fraction: float, doing: str) -> None:
    """A line that rewrites itself on a terminal; nothing where output is collected."""
    if sys.stderr.isatty():
        line = f"{fraction:4.0%} {doing}"[:78] if fraction < 1 else ""
        click.echo(f"\r{line:<78}\r", nl=False, err=True)
