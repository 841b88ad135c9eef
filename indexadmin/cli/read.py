"""Showing a file as the importer understands it."""

from pathlib import Path

import click

from indexadmin.cli.common import FILE, notes, print_table, progress
from indexadmin.importing import Source, read_table


@click.command()
@click.argument("kind")
@click.argument("file", type=FILE)
def read(kind: str, file: Path) -> None:
    """Print a file as the importer understands it."""
    table = read_table(kind, Source.of(file), progress=progress)
    table.require_clean()
    notes(table.notes)
    print_table(table.prices.to_long() if table.prices else table.frame)
