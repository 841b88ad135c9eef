"""Units and currencies that a file states away from the header: in a title, or in a column."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from indexadmin.importing import currencies, headers, mapping
from indexadmin.importing.cells import Row, as_text, is_gap, key
from indexadmin.importing.findings import Findings
from indexadmin.importing.headers import Header
from indexadmin.importing.kinds import Kind
from indexadmin.importing.mapping import Column
from indexadmin.importing.vocabulary import word_list

_PER_SHARE = ("close", "open", "price", "amount", "special_amount")
_PHRASE = re.compile(
    r"(?i)(?:all )?(?P<what>[^\W\d][\w ]*?)(?: (?:are|is|quoted|stated|shown|expressed))* in "
    r"(?P<unit>.{1,30})"
)


def from_titles(kind: Kind, columns: Sequence[Column], findings: Findings) -> list[Column]:
    """Applies `Currency: GBp`, `Prices in pence` or `Market cap in USD millions`.

    A column's own header, a column of currencies and the user's choices all come first.
    """
    options, found = findings.options, list(columns)
    has_currency = "currency" in options.constants or any(
        column.field and column.field.form == "currency" for column in columns
    )
    for line, what, unit in _statements(findings.titles):
        # Over a list of holdings, a plain currency is the fund's and says nothing of the prices.
        is_funds = kind.keeps_others and not (what or unit.power)
        is_general = not what or what in word_list("captions", "prices")
        for at, column in enumerate(found):
            is_own = column.header.power or column.header.currency or column.title in options.units
            if is_own or is_funds or not column.field:
                continue
            name = column.field.name
            if is_general and unit.power > 0:  # No price is in millions.
                if name in ("market_cap", "shares"):
                    _ask_unit(f"The title says '{line}'.", column, findings)
            elif name in _PER_SHARE and has_currency:
                continue
            elif name in (_PER_SHARE if is_general else _figures_named(kind, what)):
                found[at] = _in_unit(column, unit)
                findings.note(f"The title '{line}' is applied to the figures below it.")
    return found


def _statements(titles: Sequence[Row]) -> Iterator[tuple[str, str, Header]]:
    """Each title that gives a unit, with the key of what it is about. That of prices is empty."""
    for row in titles:
        cells = list(dict.fromkeys(filter(None, map(as_text, row))))
        line = ": ".join(text.rstrip(": ") for text in cells)[:200]
        caption, _, value = line.partition(":")
        if key(caption) in word_list("captions", "currency"):
            if currencies.is_known(value := value.strip()) and (unit := _unit(value)):
                yield line, "", unit
            continue
        for clause in re.split(r"[,;:()]|\. | - ", line):
            phrase = _PHRASE.fullmatch(clause.strip(" .*#"))
            if phrase and (unit := _unit(phrase["unit"])):
                yield line, key(phrase["what"]), unit
            elif clause.strip().lower().startswith("in ") and (unit := _unit(clause)):
                yield line, "", unit


def _unit(text: str) -> Header | None:
    """The unit that a text such as `pence` or `USD millions` gives, if it is nothing else."""
    unit = headers.bracketed(f"x ({text})")
    if unit.name != "x" and currencies.is_known(text):
        unit = headers.bracketed(f"x ({currencies.currency(text)})")
        unit = replace(unit, power=currencies.minor_power(text), minor=bool(currencies.minor(text)))
    return unit if unit.name == "x" and (unit.power or unit.currency) else None


def _figures_named(kind: Kind, what: str) -> list[str]:
    found = (kind.by_header.get(name) for name in (what, what.removesuffix("s")))
    return [each[0].name for each in found if each and each[0].form == "number"]


def from_columns(columns: list[Column], rows: list[Row], findings: Findings) -> list[Column]:
    """Applies a column such as `Shares Unit`, if it says `millions` in every row, or else asks."""
    marks, found = word_list("headers", "unit_endings"), list(columns)
    figures = [c for c in columns if c.field and c.field.form == "number"]
    for column in (column for column in columns if column.is_free):
        for owner in figures:
            names = {key(owner.header.name), key(owner.name)}
            is_its_unit = any(key(column.title) == name + mark for name in names for mark in marks)
            if not is_its_unit or owner.name in _PER_SHARE or owner.title in findings.options.units:
                continue
            cells = {text for text in mapping.sample(rows, column.at) if not is_gap(text)}
            units = [_unit(text) for text in cells]
            if len(units) == 1 and units[0]:
                found[owner.at] = _in_unit(owner, units[0])
                findings.note(f"{owner.title} is in {min(cells)}, as {column.title} says.")
            elif any(unit and unit.power for unit in units):
                _ask_unit(f"Column {column.title} has several units.", owner, findings)
    return found


def _ask_unit(reason: str, column: Column, findings: Findings) -> None:
    units = ("plain", "thousands", "millions", "billions")
    choices = [f"{column.title}={unit}" for unit in units]
    findings.ask(f"{reason} What is {column.title} in?", "units", choices)


def _in_unit(column: Column, unit: Header) -> Column:
    return replace(column, header=replace(unit, name=column.header.name))
