"""What an xlsx or ods workbook's XML says of its sheets beyond their values.

It is read before the cells are, since a sheet is held as a rectangle and one far-away cell would
fill the memory.
"""

import re
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import IO
from xml.etree import ElementTree
from zipfile import ZipFile

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.importing import limits

_CELL = re.compile(rb"<(?:\w+:)?c(?: ([^>]*))?(?<!/)>")
_ADDRESS = re.compile(rb"""\br=["']([A-Z]{1,7})(\d{1,10})["']""")
_UNCALCULATED = re.compile(rb'<c r="(\w+)"[^>]*><f\b[^>]*?(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
_HIDDEN_ROW = re.compile(rb'<row r="(\d+)"[^>]* hidden="(?:1|true)"')
_MERGED = re.compile(rb'<mergeCell ref="([\w:]+)"')


@dataclass
class Survey:
    """Of one sheet. Rows and columns are counted from 1."""

    rows: int = 0
    columns: int = 0
    filled: int = 0
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    """The cells that show a formula's error, where the reader of values does not give it."""
    has_errors: bool = False
    merged: list[str] = field(default_factory=list)
    uncalculated: list[str] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)

    def check_size(self, name: str, title: str) -> None:
        area = self.rows * self.columns
        limits.check(name, area, limits.CELLS, "cells")
        if area > max(limits.SPARSE_CELLS, limits.SPARSENESS * self.filled):
            raise Refusal(
                f"The sheet {title} of {name} reaches to cell {address(self.rows, self.columns)} "
                f"but has only {words.count(self.filled, 'filled cell')}. Delete the stray ones."
            )


def address(row: int, column: int) -> str:
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(65 + letter) + letters
    return f"{letters}{row}"


def of_xlsx(archive: ZipFile) -> dict[str, Survey]:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    surveys = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        target = targets.get(_attributes(sheet).get("id"), "").removeprefix("xl/")
        part = str(PurePosixPath("xl", target)).lstrip("/")
        if part in archive.namelist():
            surveys[sheet.get("name", "")] = _xlsx_sheet(archive.read(part))
    return surveys


def _xlsx_sheet(xml: bytes) -> Survey:
    survey, widest = Survey(has_errors=b't="e"' in xml), (0, b"")
    for cell in _CELL.finditer(xml):
        survey.filled += 1
        if place := _ADDRESS.search(cell[1] or b""):
            survey.rows = max(survey.rows, int(place[2]))
            widest = max(widest, (len(place[1]), place[1]))
    survey.columns = sum((letter - 64) * 26**at for at, letter in enumerate(widest[1][::-1]))
    survey.merged = [found.decode() for found in _MERGED.findall(xml)]
    survey.hidden_rows = [int(found) for found in _HIDDEN_ROW.findall(xml)]
    survey.uncalculated = [
        found[1].decode() for found in _UNCALCULATED.finditer(xml) if b't="str"' not in found[0]
    ]
    return survey


def of_ods(content: IO[bytes]) -> dict[str, Survey]:
    surveys: dict[str, Survey] = {}
    survey, row = Survey(), 1
    for _, element in ElementTree.iterparse(content):
        if element.tag.endswith("}table-row"):
            row += _ods_row(survey, element, row)
            element.clear()
        elif element.tag.endswith("}table"):
            surveys[_attributes(element).get("name", "")], survey, row = survey, Survey(), 1
    return surveys


def _ods_row(survey: Survey, element: ElementTree.Element, row: int) -> int:
    """Adds a row to the survey, and returns how many times it is repeated."""
    own, column = _attributes(element), 1
    times = int(own.get("number-rows-repeated", 1))
    for cell in element:
        given = _attributes(cell)
        repeats = int(given.get("number-columns-repeated", 1))
        if len(cell) or "value-type" in given:
            survey.filled += 1
            survey.rows, survey.columns = row + times - 1, max(survey.columns, column + repeats - 1)
        if "error" in (value for name, value in cell.items() if name.endswith("}value-type")):
            survey.errors[row, column] = "".join(cell.itertext())
        elif "formula" in given and not len(cell) and "value-type" not in given:
            survey.uncalculated.append(address(row, column))
        if {given.get(f"number-{way}-spanned", "1") for way in ("rows", "columns")} != {"1"}:
            survey.merged.append(address(row, column))
        column += repeats
    if survey.rows >= row and own.get("visibility") in ("collapse", "filter"):
        survey.hidden_rows.append(row)
    return times


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    """Without their namespaces."""
    return {name.rpartition("}")[2]: value for name, value in element.items()}
