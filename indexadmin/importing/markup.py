"""Web pages and XML spreadsheets, which many sites hand out as .xls."""

from html.parser import HTMLParser

from indexadmin.importing import limits
from indexadmin.importing.cells import Row
from indexadmin.importing.workbook_survey import Survey


class _Tables(HTMLParser):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.name = name
        self.tables: list[list[Row]] = []
        self._open: list[list[Row]] = []
        self._cell: list[str] | None = None
        self._span, self._is_number, self._cells = 1, False, 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, given = tag.removeprefix("ss:"), {n.removeprefix("ss:"): v or "" for n, v in attrs}
        if tag in ("table", "tr", "row", "td", "th", "cell"):
            self._end_cell()
        if tag == "table":
            self.tables.append([])
            self._open.append(self.tables[-1])
        elif tag in ("tr", "row") and self._open:
            self._open[-1].append([])
        elif tag in ("td", "th", "cell") and self._open and self._open[-1]:
            self._pad(_whole(given, "index") - 1 - len(self._open[-1][-1]))
            self._cell, self._is_number = [], False
            self._span = _whole(given, "colspan") or _whole(given, "mergeacross") + 1
        elif tag == "data":
            self._is_number = given.get("type") == "Number"
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        tag = tag.removeprefix("ss:")
        if tag in ("table", "tr", "row", "td", "th", "cell", "data"):
            self._end_cell()
        if tag == "table" and self._open:
            self._open.pop()

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self._cell.append(data)

    def _end_cell(self) -> None:
        if self._cell is not None:
            text, self._cell = " ".join("".join(self._cell).split()), None
            is_number = self._is_number and text.lstrip("-").replace(".", "", 1).isdecimal()
            self._open[-1][-1].append(float(text) if is_number else text)
            self._pad(self._span - 1)

    def _pad(self, cells: int) -> None:
        self._cells += max(cells, 0)
        limits.check(self.name, self._cells, limits.SKIPPED_CELLS, "merged or skipped cells")
        self._open[-1][-1].extend([""] * cells)


def _whole(attributes: dict[str, str], name: str) -> int:
    value = attributes.get(name, "")[:9]
    return int(value) if value.isdecimal() else 0


def tables(name: str, text: str) -> dict[str, list[Row]]:
    parser = _Tables(name)
    parser.feed(text)
    found: dict[str, list[Row]] = {}
    for number, rows in enumerate(parser.tables, 1):
        width = max(map(len, rows), default=0)
        filled = sum(len(row) - row.count("") for row in rows)
        Survey(len(rows), width, filled).check_size(name, f"Table {number}")
        found[f"Table {number}"] = [[*row, *[""] * (width - len(row))] for row in rows]
    return found
