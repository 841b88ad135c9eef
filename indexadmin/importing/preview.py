"""The top of a file as it is written, with how each cell was read."""

from collections.abc import Sequence

from indexadmin.importing.cells import BLANKS, GAPS, Row, as_text, is_gap
from indexadmin.importing.findings import Findings
from indexadmin.importing.header_rows import HeaderRows
from indexadmin.importing.mapping import Column
from indexadmin.importing.table import CellState, Preview

ROWS = 100
CELLS = 10_000


def preview(
    head: list[Row], header: HeaderRows, columns: Sequence[Column], findings: Findings
) -> Preview:
    width, header_row = len(columns), header.last
    shown = head[header_row : header_row + max(3, min(ROWS, CELLS // width))]
    numbers = range(header_row + 1, header_row + 1 + len(shown))
    cells = [(*map(as_text, row[:width]), *[""] * (width - len(row))) for row in shown]
    titles = [column.title for column in columns]
    known = set(titles)
    bad = {(p.row, p.column if p.column in known else "") for p in findings.problems}
    aside = {line.row for line in findings.set_aside}

    def state(row: int, column: Column, text: str) -> CellState:
        if (row, column.title) in bad or (row, "") in bad:
            return "bad"
        if row in aside or not column.name:
            return "unused"
        is_text = not column.field or column.field.form in ("id", "text", "country")
        return "gap" if is_gap(text, BLANKS if is_text else GAPS) else "read"

    return Preview(
        headers=tuple(titles),
        recognised=tuple(column.name for column in columns),
        rows=tuple(numbers),
        cells=tuple(cells),
        states=tuple(
            tuple(state(row, column, text) for column, text in zip(columns, texts, strict=True))
            for row, texts in zip(numbers, cells, strict=True)
        ),
        above=tuple(tuple(map(as_text, row)) for row in head[: max(header.first - 1, 0)]),
    )
