"""Where the table is in its grid: its titles, its header, and the lines that are not data."""

import re
from collections.abc import Sequence
from datetime import date
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.arrays import Mask, Texts
from indexadmin.importing import headers
from indexadmin.importing.cells import Row, as_text, is_gap, key
from indexadmin.importing.dates import dates_in, is_date, is_spelt_date
from indexadmin.importing.findings import Findings
from indexadmin.importing.grid import Block
from indexadmin.importing.kinds import Kind
from indexadmin.importing.numbers import is_number

_LOOKED_AT = 60
"""Cells of a row that decide whether it is the header."""
_TOTAL = re.compile(
    r"((grand |sub-? ?)?totals?|(?-i:[Ss]um)|summe|gesamt\w*|line count|合计|总计|合計|합계)"
    r"([: ].*)?|.* (sub)?total:?",
    re.IGNORECASE,
)
_REMARK = re.compile(
    r"[#*©]+(\s|[a-z]|$)|//|[-=_*]{4,}$|```|[^\W\d][\w ]*[:\uff1a]|(?i:(source|quelle|notes?)$)"
)
_AS_OF = re.compile(r"as.?(of|at)|\b(per|stand|stichtag|effective)\b|^\W*dat(e|um)", re.IGNORECASE)
_ANOTHER_DATE = re.compile(r"incept|launch|auflag|creat|generat|export|print|download", re.I)


def fit(kind: Kind, head: list[Row]) -> int:
    return find_header(kind, head)[1]


def find_header(kind: Kind, head: list[Row]) -> tuple[int, int]:
    """The row, from 1, that names most of the kind's columns, and how many; 0 if none names any."""
    rows = [[as_text(cell) for cell in row[:_LOOKED_AT]] for row in head]
    filled = [sum(map(bool, row)) for row in rows]
    usual = float(np.median([count for count in filled if count] or [0]))
    dated = kind.wide and next((at for at, row in enumerate(rows) if _leads_with_date(row)), 0)
    best, found = (0, False, 0), 0
    for at, row in enumerate(rows[: dated or 100]):
        if (named := _named(kind, row)) and named >= best[0]:
            merit = (named, _has_no_values(row), filled[at])
            if merit > best and (named > 1 or 2 * filled[at] >= usual or usual <= 2):
                best, found = merit, at + 1
    if dated and best[0] < 2:
        above = max((at for at in range(dated) if filled[at]), default=-1)
        if above >= 0 and (not found or not best[1]) and len(rows[above]) > 1:
            return above + 1, 1
    return found, best[0]


def _has_no_values(row: list[str]) -> bool:
    """A header has neither numbers nor dates, unless its dates run across the file."""
    dates = sum(map(is_spelt_date, row))
    return dates > 1 or not (dates or any(map(is_number, row)))


def _leads_with_date(row: list[str]) -> bool:
    return len(row) > 1 and is_date(row[0]) and any(map(is_number, row[1:]))


def _named(kind: Kind, row: list[str]) -> int:
    worded = (text[:80] for text in row if text[:1] > "9" or text[:1] == "#")
    names = (name for text in worded for name in _names(text) if name in kind.by_header)
    return len({kind.by_header[name][0].name for name in names})


@lru_cache(maxsize=8192)
def _names(text: str) -> tuple[str, ...]:
    return tuple(key(header.name) for header in headers.readings(text))


def as_of(titles: Sequence[Row], findings: Findings) -> date | None:
    """The date given, or else that of the titles, or else that of the file's name."""
    if findings.options.as_of:
        return findings.options.as_of
    lines = [" ".join(filter(None, map(as_text, row)))[:300] for row in titles]
    lines = [line for line in lines if not _ANOTHER_DATE.search(line)]
    places = [(line, "title") for line in sorted(lines, key=lambda line: not _AS_OF.search(line))]
    for text, place in (*places, (findings.name.replace("_", " "), "file's name")):
        days = dates_in(text, findings.options.date_order)
        if len(days) > 1:
            either = words.listing(sorted(days), "or")
            findings.note(f"The date in the {place} could be {either}. Give it with --as-of.")
            return None
        if days:
            findings.guesses["as_of"] = day = days.pop()
            findings.note(f"The as-of date, {day}, is taken from the {place}.")
            return day
    return None


class Sifter:
    """Takes blank lines, totals, remarks and repeated headers out of the rows of a table."""

    def __init__(self, header: Row, id_at: int | None, findings: Findings) -> None:
        self._header = [as_text(cell) for cell in header]
        self._first = next((at for at, text in enumerate(self._header) if text), 0)
        self._id = self._first if id_at is None else id_at
        self._findings = findings
        self._wordy: bool | None = None
        self._seen = 0
        self._is_odd = cache(self._may_not_be_data)

    def data(self, block: Block) -> Block:
        odd = np.zeros(len(block.rows), bool)
        for column in {self._first, self._id}:
            odd |= self._odd(block.columns[column])
        if self._wordy is None:
            sample = [text for text in map(as_text, block.columns[self._first][:500]) if text]
            self._wordy = 2 * sum(map(_is_wordy, sample)) > len(sample)
        keep = np.ones(len(block.rows), bool)
        for at in np.flatnonzero(odd):
            row = int(block.rows[at])
            whole = block.ragged.get(row) or [cells[at] for cells in block.columns]
            texts = [as_text(cell) for cell in whole]
            keep[at] = any(texts) and not self._sets_aside(row, texts, self._seen + int(at))
        self._check_lengths(block, keep)
        self._seen += int(keep.sum())
        return block.where(keep)

    def _odd(self, cells: Texts) -> Mask:
        position, distinct = pd.factorize(cells, use_na_sentinel=False)
        return np.array(list(map(self._is_odd, distinct)), bool)[position]

    def _may_not_be_data(self, cell: object) -> bool:
        text = as_text(cell)
        if (
            not text
            or _is_wordy(text)
            or text in (self._header[self._first], self._header[self._id])
        ):
            return True
        return len(text) > 30 or bool(_TOTAL.fullmatch(text) or _REMARK.match(text))

    def _sets_aside(self, row: int, texts: list[str], above: int) -> bool:
        filled = [text for text in texts if text]
        if texts[: len(self._header)] == self._header:
            reason = "a repeat of the header"
        elif self._is_total(texts, filled):
            reason = "a total"
            stated = re.fullmatch(r"line count:? *(\d{1,9})", " ".join(filled), re.IGNORECASE)
            if stated and abs(int(stated[1]) - above) > 2:
                self._findings.note(f"The file counts {stated[1]} lines but has {above:,} rows.")
        elif self._is_remark(texts, filled):
            reason = "text"
        else:
            return False
        self._findings.leave(row, filled[0], reason)
        return True

    def _is_total(self, texts: list[str], filled: list[str]) -> bool:
        """A company may be called Total, but then it has more to its row than sums."""
        labels = [text for text in filled if not (is_gap(text) or is_number(text))]
        if not labels or not _TOTAL.fullmatch(labels[0]):
            return False
        identifier = texts[self._id] if self._id < len(texts) else ""
        if identifier == labels[0]:
            is_ticker = identifier.isupper() and identifier.isalpha()
            return not is_ticker or (len(labels) == 1 and len(filled) > 1)
        return is_gap(identifier) and len(labels) == 1

    def _is_remark(self, texts: list[str], filled: list[str]) -> bool:
        lead = filled[0]
        if (texts.index(lead) > self._first and len(filled) > 1) or is_date(lead):
            return False
        identifier = texts[self._id] if self._first < self._id < len(texts) else ""
        if identifier.isupper() and not lead.endswith(":"):
            return False
        figures = sum(map(is_number, filled[1:]))
        if found := _REMARK.match(lead):
            # XNYS:ABC is a ticker.
            spaced = not found[0].endswith(":") or lead[found.end() : found.end() + 1] in " "
            if spaced and (figures <= (lead[-1] == ":") or lead.startswith("# ")):
                return True
        if len(lead) > 60 or (len(lead.split()) > 6 and not lead.isupper()):
            return len(filled) == 1 or (not figures and not self._wordy)
        alone = len(filled) == 1 or (not figures and len(texts) != len(self._header))
        return alone and _is_wordy(lead) and not self._wordy and texts.index(lead) <= self._first

    def _check_lengths(self, block: Block, keep: Mask) -> None:
        width, short = len(self._header), []
        for row, cells in block.ragged.items():
            if not keep[row - block.rows[0]]:
                continue
            if len(cells) < width:
                short.append(row)
            elif spare := _spare(cells, width, is_rare=2 * len(block.ragged) < len(block.rows)):
                keep[row - block.rows[0]] = False
                cause = "makes the row longer than the header; does a value hold the separator?"
                self._findings.problem(row, "", spare, cause)
        if short:
            self._findings.note(
                f"Fewer cells than the header has, so the last are read as gaps: "
                f"{'row' if len(short) == 1 else 'rows'} {words.listing(short, most=5)}."
            )


def _spare(cells: Row, width: int, *, is_rare: bool) -> str:
    """What overflows a row. If only a gap does, a number may still have been cut at its comma."""
    texts = [as_text(cell) for cell in cells]
    cut = (
        f"{one},{other}" for one, other in pairwise(texts) if one.isdigit() and other[:1].isdigit()
    )
    return next(filter(None, texts[width:]), "") or (
        next(filter(is_number, cut), "") if is_rare else ""
    )


def _is_wordy(text: str) -> bool:
    """Several words, as no identifier has, unless it is Bloomberg's."""
    return " " in text and bool(re.search("[a-z]{3}", re.sub(" (Equity|Index)$", "", text)))
