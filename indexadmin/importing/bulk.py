"""The fast ways through delimited text. Each gives up at anything odd, for a closer reading."""

import csv
import io
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from indexadmin.core.arrays import Floats
from indexadmin.importing.cells import GAPS
from indexadmin.importing.grid import Plain

Read = tuple[list[NDArray[Any]], Floats]
_GAP_MARKS = sorted({*GAPS, *map(str.upper, GAPS), "NaN", "None", "#N/A N/A"})
_MANY_COLUMNS = 20
_PIECE = 1 << 20
"""Bytes parsed at once. On larger pieces the parser spends as long on getting memory."""
_LINE_START = -7e300
"""Put before each line's numbers, so that a line of another length shows without counting."""


def count(text: bytes, character: str) -> int:
    """Several times faster than `bytes.count`."""
    codes, step = np.frombuffer(text, np.uint8), 1 << 18
    pieces = (codes[at : at + step] for at in range(0, len(codes), step))
    return sum(int(np.count_nonzero(piece == ord(character))) for piece in pieces)


def read(text: bytes, separator: str, width: int, plain: Plain) -> Read | None:
    """Every column, and the numeric ones side by side, if all rows are whole and plain."""
    if not (plain.mark and plain.columns):
        return None
    found = text[: text.find(b"\n") + 1 or None].count(separator.encode()) + 1
    if not width <= found <= width + 10:
        return None
    try:
        reader = _by_column if len(plain.columns) < _MANY_COLUMNS else _as_one_column
        cells, figures = reader(text, separator, width, found, plain)
    except ValueError:
        return None
    cells |= dict(zip(plain.columns, figures.T, strict=True))
    return [cells[at] for at in range(width)], figures


def _by_column(
    text: bytes, separator: str, width: int, found: int, plain: Plain
) -> tuple[dict[int, NDArray[Any]], Floats]:
    frame = _frame(
        text,
        plain,
        sep=separator,
        dtype={at: float if at in plain.columns else "category" for at in range(found)},
        na_values=dict.fromkeys(plain.columns, _GAP_MARKS),
    )
    is_even = frame.shape[1] == found and count(text, separator) == len(frame) * (found - 1)
    if not is_even or frame.iloc[:, width:].ne("").any(axis=None):
        raise ValueError("The rows differ in length.")
    # Dates and ids repeat, and as categories each distinct one is made and hashed only once.
    cells: dict[int, Any] = {at: frame[at].array for at in range(width) if at not in plain.columns}
    return cells, frame[list(plain.columns)].to_numpy()


def _as_one_column(
    text: bytes, separator: str, width: int, found: int, plain: Plain
) -> tuple[dict[int, NDArray[Any]], Floats]:
    """pandas spends longer on thousands of columns than on their numbers, so it is given one."""
    lead = plain.columns[0]
    leads, tails = _split_lines(text.replace(b'"', b""), separator.encode(), lead)
    matrix = np.empty((len(tails), found - lead))
    start = f"{_LINE_START}{separator}".encode()
    step = max(1, len(tails) * _PIECE // len(text))
    for at in range(0, len(tails), step):
        parts = (part for tail in tails[at : at + step] for part in (start, tail, start[-1:]))
        numbers = _frame(
            b"".join(parts),
            plain,
            sep="\x1f",
            lineterminator=separator,
            quoting=csv.QUOTE_NONE,
            names=[0],
            dtype=float,
            na_values=_GAP_MARKS,
        )
        rows = numbers[0].to_numpy().reshape(len(tails[at : at + step]), found - lead + 1)
        if (rows[:, 0] != _LINE_START).any():
            raise ValueError("The rows differ in length.")
        matrix[at : at + step] = rows[:, 1:]
    if not np.isnan(matrix[:, width - lead :]).all():
        raise ValueError("There are values beyond the last column.")
    cells = {at: np.array([row[at].decode() for row in leads], object) for at in range(lead)}
    cells |= {at: matrix[:, at - lead] for at in set(range(lead, width)) - set(plain.columns)}
    if len(plain.columns) == found - lead:
        return cells, matrix
    return cells, matrix.take(np.array(plain.columns) - lead, axis=1)


def _split_lines(text: bytes, mark: bytes, lead: int) -> tuple[list[list[bytes]], list[memoryview]]:
    """Each line's first `lead` cells, and the rest of it, which is not copied."""
    leads, tails, view, start = [], [], memoryview(text), 0
    while start < len(text):
        end, rest = text.find(b"\n", start) + 1 or len(text) + 1, start
        for _ in range(lead):
            rest = text.index(mark, rest, end) + 1
        leads.append(text[start:rest].split(mark))
        tails.append(view[rest : end - 1 - (text[end - 2] == ord("\r"))])
        start = end
    return leads, tails


def _frame(text: bytes, plain: Plain, **settings: Any) -> pd.DataFrame:
    frame: pd.DataFrame = pd.read_csv(
        io.BytesIO(text),
        header=None,
        decimal="," if plain.mark == "comma" else ".",
        keep_default_na=False,
        skip_blank_lines=False,
        skipinitialspace=b" " in text,  # It slows the parser by half.
        low_memory=False,
        **settings,
    )
    return frame
