"""The one way in for every kind of file."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import PurePath

import pandas as pd

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.progress import Progress, silent
from indexadmin.importing import finishing, limits, mapping, shape, wide
from indexadmin.importing.cells import Row, as_text, key
from indexadmin.importing.containers import open_grid
from indexadmin.importing.findings import Findings
from indexadmin.importing.grid import Block, Grid, Plain, Sheet
from indexadmin.importing.kinds import Kind, kind_named
from indexadmin.importing.long_prices import LongPrices
from indexadmin.importing.mapping import Column
from indexadmin.importing.options import ReadOptions
from indexadmin.importing.preview import preview
from indexadmin.importing.securities import ID_COLUMNS
from indexadmin.importing.source import Source
from indexadmin.importing.table import Table

AS_FOUND = ReadOptions()
_TICKER = re.compile(r"[A-Z\d][A-Z\d./^ -]{0,15}")


def read_table(
    kind: str, source: Source, options: ReadOptions = AS_FOUND, progress: Progress = silent
) -> Table:
    """A file as a table of this kind, with its problems and questions; see `require_clean`.

    Only a file that cannot be opened at all, or is beyond the limits, is refused here.
    """
    wanted, findings = kind_named(kind), Findings(source.name, options)
    progress(0, f"Opening {source.name}")
    grid, sheets = open_grid(source.content, kind, partial(shape.fit, wanted), findings)
    table = _Reading(wanted, grid, findings, progress).table()
    progress(1, f"Read {source.name}")
    problems = tuple(sorted(findings.problems, key=lambda problem: problem.row or 0))
    notes = findings.all_notes()
    if options.leave_out_bad_rows and problems and all(problem.row for problem in problems):
        table, notes = (
            replace(table, left_out=problems),
            (*notes, *(f"Left out. {p}" for p in problems[:20])),
        )
        if len(problems) > 20:
            notes += (f"Left out for {words.count(len(problems), 'problem')} in all.",)
        problems = ()
    return replace(
        table,
        notes=notes,
        set_aside=tuple(sorted(findings.set_aside, key=lambda line: line.row)),
        problems=problems,
        questions=tuple(findings.questions),
        guesses=options.changed(**findings.guesses),
        sheets=sheets,
    )


class _Reading:
    def __init__(self, kind: Kind, grid: Grid, findings: Findings, progress: Progress) -> None:
        self.kind, self.grid, self.findings, self.progress = kind, grid, findings, progress
        self.plain = Plain()
        self.header_row = findings.guesses["header_row"] = self._header_row()
        self.as_of = shape.as_of(grid.head[: max(self.header_row - 1, 0)], findings)
        self.header = self._header()
        if kind.wide and self.header_row and wide.runs_across(self.header):
            self._transpose()
        self.top = self.grid.head[self.header_row :]

    def table(self) -> Table:
        kind, findings = self.kind, self.findings
        titles = mapping.titles(self.header)
        mapping.check_choices(titles, findings)
        table = Table(kind.name, findings.name, pd.DataFrame(), as_of=self.as_of)
        columns = mapping.recognise(kind, self.header, findings)
        is_wide = wide.is_wide(kind, columns, self.top, findings)
        findings.guesses["layout"] = "wide" if is_wide else "long"
        if is_wide:
            columns = wide.columns(kind, columns, self.top, findings)
            table = self._wide(table, columns)
        else:
            columns = mapping.settle(kind, columns, self.top, findings)
            table = self._long(table, columns)
        is_empty = not (len(table.frame) or table.prices.close.size or findings.problems)
        if is_empty and kind.name in ("universe", "prices"):
            findings.fault("There is nothing under the header.")
        layout = [kind.name, *(["wide", titles[0]] if is_wide else titles)]
        signature = hashlib.sha256("\n".join(layout).encode()).hexdigest()[:16]
        shown = preview(self.grid.head, self.header_row, columns, findings)
        return replace(table, signature=signature, preview=shown)

    def _header_row(self) -> int:
        head, given = self.grid.head, self.findings.options.header_row
        if given is not None:
            if given > len(head):
                raise Refusal(f"{self.findings.name} has no row {given} that could be its header.")
            return given
        if found := shape.find_header(self.kind, head)[0]:
            return found
        filled = [
            (at, texts)
            for at, row in enumerate(head, 1)
            if (texts := [*filter(None, map(as_text, row))])
        ]
        is_list = all(len(texts) == 1 for _, texts in filled)
        if "id" in self.kind.by_name and is_list and filled and _TICKER.fullmatch(filled[0][1][0]):
            self.findings.note("There is no header, so every row is read as an id.")
            return 0
        return max(filled[:20], key=lambda row: len(row[1]), default=(0,))[0]

    def _header(self) -> Row:
        if self.header_row:
            header = self.grid.head[self.header_row - 1]
            header = (header or [""])[: self.grid.width(header)]
        else:
            width = max(map(self.grid.width, self.grid.head), default=1)
            header = ["id"] if width == 1 else [""] * width
        limits.check(self.findings.name, len(header), limits.COLUMNS, "columns")
        return header

    def _transpose(self) -> None:
        block = Block.joined(list(self._blocks([], limits.CELLS)))
        rows = [[date, *cells] for date, cells in zip(self.header, block.columns, strict=True)]
        rows[0][0] = "date"
        self.grid, self.header_row, self.header = Sheet(rows), 1, rows[0]
        self.findings.note(
            "The dates run across the file, so a row number here counts its columns."
        )

    def _blocks(self, columns: list[Column], most_cells: int | None = None) -> Iterator[Block]:
        named = {
            column.name: column.at
            for column in columns
            if column.field and column.field.form == "id"
        }
        id_at = next((named[name] for name in ID_COLUMNS if name in named), None)
        sifter, cells = shape.Sifter(self.header, id_at, self.findings), 0
        for block in self.grid.blocks(self.header_row, len(self.header), self.plain):
            cells += len(block.rows) * len(self.header)
            limits.check(self.findings.name, cells, most_cells or cells, "cells or more")
            self.progress(0.9 * block.done, f"Reading {self.findings.name}")
            yield sifter.data(block)

    def _wide(self, table: Table, columns: list[Column]) -> Table:
        if not any(column.field and column.field.form == "date" for column in columns):
            return self._lacking(table, ["date"], columns)
        matrix = wide.read(self._blocks([]), columns, self.plain, self.findings)
        if self.kind.name != "prices":
            labels = [column.name for column in columns if column.name and column.name != "date"]
            return replace(
                table, frame=finishing.from_wide(self.kind, matrix, labels, self.findings)
            )
        currencies = {c.name: c.header.currency for c in columns if c.name and c.header.currency}
        return replace(table, prices=matrix, currencies=currencies)

    def _long(self, table: Table, columns: list[Column]) -> Table:
        kind, findings = self.kind, self.findings
        mapping.describe(columns, findings)
        used = columns + mapping.times_in_dates(kind, columns)
        missing = mapping.missing(kind, used)
        if self.as_of and "date" in missing:
            missing.remove("date")
        only = None
        if missing in (["id"], ["name"]) and (kind.wide or findings.options.id):
            missing, only = [], self._only_id()
        if missing:
            return self._lacking(table, missing, columns)
        if kind.name == "prices":
            reader = LongPrices(used, self.plain, findings)
            prices = reader.read(self._blocks(used), self.as_of, only)
            return replace(table, prices=prices, currencies=reader.currencies)
        block = Block.joined(list(self._blocks(used, limits.CELLS)))
        frame = finishing.from_long(kind, block, used, self.as_of, only, findings)
        if kind.name in ("universe", "members") and "date" in frame and len(frame):
            table = replace(table, as_of=findings.options.as_of or frame["date"].max().date())
        return replace(table, frame=frame)

    def _only_id(self) -> str:
        """The history of one security often names it only in the name of the file."""
        findings, stem = self.findings, PurePath(self.findings.name).stem
        if (
            not findings.options.id
            and re.fullmatch(r"[A-Z][A-Z.-]{0,6}|\d{4,6}(\.[A-Z]+)?", stem)
            and key(stem) not in ("prices", "data", "close")
        ):
            findings.note(f"The id, {stem}, is taken from the file's name.")
            findings.guesses["id"] = stem
        elif not findings.options.id:
            findings.ask("No column gives an id. Whose history is this?", "id")
        return findings.options.id or stem

    def _lacking(self, table: Table, missing: list[str], columns: list[Column]) -> Table:
        found = words.listing((column.title[:40] for column in columns), most=12)
        self.findings.fault(
            f"There is no column for {words.listing(missing, 'or')} among {found}. "
            f"Name one with --column HEADER={missing[0]}, or the header's row with --header-row."
        )
        return table
