"""A first look at a file, before anyone has said what kind of data it holds."""

import hashlib
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import PurePath

from indexadmin.importing import currencies, mapping, shape, wide
from indexadmin.importing.cells import Row, as_text, is_gap, key
from indexadmin.importing.containers import open_grid
from indexadmin.importing.dates import is_spelt_date
from indexadmin.importing.findings import Findings
from indexadmin.importing.kinds import KINDS
from indexadmin.importing.numbers import is_number
from indexadmin.importing.options import ReadOptions
from indexadmin.importing.securities import ID_COLUMNS
from indexadmin.importing.source import Source

_TELLING = [KINDS[name] for name in ("universe", "prices", "fx", "series", "actions")]
_ROWS = 20
_SIZES = {"shares", "market_cap", "iwf", "gics", "icb"}
_DATE_IN_NAME = re.compile(r"(?<![^\W_])(19|20)\d\d([-_. ]?\d\d){1,2}")
_TICKER = re.compile(r"[A-Z\d][A-Z\d./^ -]{0,11}")


@dataclass(frozen=True)
class Glance:
    name: str
    header: Row
    rows: list[Row]

    @property
    def layout(self) -> str:
        """The same for files that look alike. Wide files all do, so their names count too."""
        titles = mapping.titles(self.header)
        if self._is_wide:
            titles = ["wide", titles[0], undated_name(self.name)]
        return hashlib.sha256("\n".join(titles).encode()).hexdigest()[:16]

    def kind(self, securities: Collection[str] = ()) -> str:
        """The likeliest kind. Known securities tell a few columns of prices from index levels."""
        named = {kind: self._named(kind) for kind in KINDS}
        has_id = bool(named["universe"] & set(ID_COLUMNS))
        is_listing = bool(named["universe"] & _SIZES)
        if self._is_wide and not {"close", "open"} <= named["prices"]:
            return self._wide_kind(securities)
        terms = named["actions"] & {"ratio", "amount", "other_id"}
        is_ex_dated = any(key(as_text(title)) in ("exdate", "exday") for title in self.header)
        is_history = {"date", "close"} <= named["prices"] and not is_listing
        signs = {
            "actions": "ex_date" in named["actions"] and has_id and (terms or is_ex_dated),
            "trades": {"price", "volume"} <= named["trades"] and "time" in named["trades"],
            "fx": "rate" in named["fx"] and self._holds_pairs(named["fx"], has_id),
            "withholding": {"country", "rate"} <= named["withholding"] and not has_id,
            "prices": is_history and (has_id or "name" not in named["series"]),
            "series": {"date", "name", "value"} <= named["series"] and not is_listing,
            "holidays": {"calendar", "date"} <= named["holidays"] and not has_id,
            "fundamentals": "known_on" in named["fundamentals"]
            or any("period" in key(as_text(title)) for title in self.header),
            "members": named["universe"] <= {*KINDS["members"].by_name} and len(self.header) < 6,
        }
        if signs["members"] and any(is_number(text) for text in self._unnamed_cells()):
            signs["members"] = False
        return next((kind for kind, fits in signs.items() if fits), "universe")

    @property
    def _is_wide(self) -> bool:
        if wide.runs_across(self.header):
            return True
        dates = mapping.sample(self.rows, 0)
        is_dated = any(map(is_spelt_date, dates)) or key(as_text(self.header[0])) == "date"
        cells = [as_text(cell) for row in self.rows for cell in row[1:4]]
        is_numeric = all(is_number(text) or is_gap(text) for text in cells[:6])
        is_long = len(self.header) < 12 and "id" in self._named("prices")
        return is_dated and bool(cells) and is_numeric and len(self.header) > 1 and not is_long

    def _wide_kind(self, securities: Collection[str]) -> str:
        labels = [text for text in map(as_text, self.header[1:]) if text]
        if wide.runs_across(self.header):
            labels = mapping.sample(self.rows, 0)
        money = sum(text in currencies.TRADED or bool(currencies.pair(text)) for text in labels)
        if 2 * money > len(labels):
            return "fx"
        tickers = sum(bool(_TICKER.fullmatch(text)) for text in labels)
        is_known = any(text in securities for text in labels)
        return "prices" if is_known or (tickers > 2 and 2 * tickers > len(labels)) else "series"

    def _holds_pairs(self, named: set[str], has_id: bool) -> bool:
        if "pair" not in named:
            return "quote" in named and not has_id
        at = next(column.at for column in self._columns("fx") if column.name == "pair")
        return all(map(currencies.pair, mapping.sample(self.rows, at)))

    def _unnamed_cells(self) -> list[str]:
        others = [column.at for column in self._columns("members") if not column.name]
        return [text for at in others if at for text in mapping.sample(self.rows, at)]

    def _named(self, kind: str) -> set[str]:
        return {column.name for column in self._columns(kind) if column.name}

    def _columns(self, kind: str) -> list[mapping.Column]:
        findings = Findings(self.name, ReadOptions())
        return mapping.recognise(KINDS[kind], self.header[:100], findings)


def undated_name(file_name: str) -> str:
    """What the files of one daily feed have in common: `closes` for `closes_2026-03-02.csv`."""
    stem = PurePath(file_name).stem
    return _DATE_IN_NAME.sub("", stem).strip("-_. ") or stem


def glance(source: Source) -> Glance:
    def best(head: list[Row]) -> tuple[int, int]:
        return max((shape.find_header(kind, head[:40]) for kind in _TELLING), key=lambda f: f[1])

    findings = Findings(source.name, ReadOptions())
    grid, _ = open_grid(source.content, "", lambda head: best(head)[1], findings)
    at = max(best(grid.head)[0], 1)
    header = grid.head[at - 1] or [""]
    rows = [row for row in grid.head[at:] if any(row)][:_ROWS]
    return Glance(source.name, header[: max(grid.width(header), 1)], rows)
