"""Which column of its kind each column of a file is."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.importing import classifications, codes, headers, identifiers
from indexadmin.importing.cells import BLANKS, Row, as_text, is_gap, key, snake_case
from indexadmin.importing.dates import is_spelt_date
from indexadmin.importing.findings import Findings
from indexadmin.importing.headers import POWERS, Header
from indexadmin.importing.kinds import ADJUSTED, IDENTIFIERS, Field, Kind


@dataclass(frozen=True)
class Column:
    at: int
    title: str
    """Its header, made unique."""
    header: Header
    name: str = ""
    """What it becomes; empty if it is left out."""
    field: Field | None = None
    """`None` for a column that its kind does not define."""
    rank: int = 0
    """Lower is surer; -1 is the user's choice."""


def titles(header: Row) -> list[str]:
    seen: Counter[str] = Counter()
    unique = []
    for at, cell in enumerate(header):
        text = " ".join(as_text(cell).split()) or f"Column {at + 1}"
        seen[text] += 1
        unique.append(text if seen[text] == 1 else f"{text} #{seen[text]}")
    return unique


def check_choices(found: list[str], findings: Findings) -> None:
    options = findings.options
    if unknown := [title for title in (*options.columns, *options.units) if title not in found]:
        raise Refusal(
            f"{findings.name} has no column '{unknown[0]}'. It has {words.listing(found, most=30)}."
        )


def sample(rows: list[Row], at: int) -> list[str]:
    """The cells of one column in the rows that have more than a remark in them."""
    texts = (as_text(row[at]) for row in rows if at < len(row) and (len(row) == 1 or any(row[1:])))
    return [text for text in texts if not is_gap(text, BLANKS)]


def recognise(kind: Kind, header: Row, findings: Findings) -> list[Column]:
    """Each column by its header alone; several may claim one field."""
    return [_recognised(kind, at, title, findings) for at, title in enumerate(titles(header))]


def _recognised(kind: Kind, at: int, title: str, findings: Findings) -> Column:
    readings = headers.readings(re.sub(r" #\d+$", "", title))
    column = Column(at, title, readings[0])
    for reading in readings:
        field, rank = kind.by_header.get(key(reading.name), (None, 0))
        if field and (field.form in ("number", "ratio") or not reading.power):
            column = Column(at, title, reading, field.name, field, rank)
            break
    if (chosen := findings.options.columns.get(title)) is not None:
        name = snake_case(chosen)
        column = replace(column, name=name, field=kind.by_name.get(name), rank=-1)
    if unit := findings.options.units.get(title):
        column = replace(column, header=replace(column.header, power=POWERS[unit]))
    return column


def settle(kind: Kind, columns: list[Column], rows: list[Row], findings: Findings) -> list[Column]:
    """One column to each field, with the first rows as evidence."""
    for column in columns:
        if column.name and not column.field and not kind.keeps_others:
            raise Refusal(
                f"'{column.name}' is not a column of {kind.name}. "
                f"Choose from {', '.join(kind.by_name)}."
            )
    columns = [_by_content(kind, column, columns, rows) for column in columns]
    for name in dict.fromkeys(column.name for column in columns if column.name):
        rivals = sorted((c for c in columns if c.name == name), key=lambda c: c.rank)
        tied = [c for c in rivals if c.rank == rivals[0].rank]
        if len({tuple(sample(rows, c.at)) for c in tied}) > 1:
            findings.ask(
                f"More than one column could be '{name}': {words.listing(c.title for c in tied)}.",
                "columns",
                [f"{c.title}={name if c.rank >= 0 else ''}" for c in tied],
            )
        for loser in rivals[1:]:
            columns[loser.at] = replace(loser, name="", field=None, rank=0)
        if key(rivals[0].header.name) in map(key, ADJUSTED.split(",")):
            findings.note(
                f"{rivals[0].title} is read as the close. Adjusted prices count splits and "
                "dividends twice if those are loaded too."
            )
    if "date" in kind.by_name and kind.by_name["date"].required:
        _find_dates(kind, columns, rows)
    return _name_others(kind, columns) if kind.keeps_others else columns


def _by_content(kind: Kind, column: Column, columns: list[Column], rows: list[Row]) -> Column:
    """A vague header, such as Identifier or Sector, is what its cells show it to be."""
    other = replace(column, name="", field=None)
    if column.rank <= 0:
        return column
    values = sample(rows, column.at)
    if column.name == "id":
        names = {c.name for c in columns}
        if (scheme := identifiers.scheme_of(values)) and scheme not in names:
            return replace(column, name=scheme, field=kind.by_name[scheme])
        return other if "ticker" in names else column
    if column.name == "country" and key(column.title) in ("location", "standort", "sitz"):
        return (
            other if 2 * sum(not codes.country(text) for text in values) > len(values) else column
        )
    if column.name == "iwf" and column.header.power > 0:
        return other
    if column.name == "gics" and "gics" not in key(column.title):
        return column if values and classifications.is_gics(values) else other
    return (
        column
        if values or column.field is None or column.field.required
        else replace(column, rank=99)
    )


def _find_dates(kind: Kind, columns: list[Column], rows: list[Row]) -> None:
    """A first column of dates needs no header."""
    if not any(column.name == "date" for column in columns):
        for column in columns:
            if values := sample(rows, column.at)[:5]:
                if not column.name and column.rank >= 0 and is_spelt_date(values[0]):
                    columns[column.at] = replace(column, name="date", field=kind.by_name["date"])
                return


def _name_others(kind: Kind, columns: list[Column]) -> list[Column]:
    taken = {column.name for column in columns} | set(kind.by_name)
    for column in columns:
        if not column.name and column.rank >= 0:
            name = snake_case(column.header.name)
            if not name or name in taken or (column.header.currency and not column.header.power):
                name = snake_case(column.title) or f"column_{column.at + 1}"
            if name in taken:
                name = f"{name}_{column.at + 1}"
            taken.add(name)
            columns[column.at] = replace(column, name=name)
    return columns


def times_in_dates(kind: Kind, columns: list[Column]) -> list[Column]:
    """Where trades have no column of times, their dates are read a second time for them."""
    if "time" not in kind.by_name or any(column.name == "time" for column in columns):
        return []
    return [
        replace(c, name="time", field=kind.by_name["time"]) for c in columns if c.name == "date"
    ]


def missing(kind: Kind, columns: list[Column]) -> list[str]:
    """The columns without which there is no table."""
    names = {column.name for column in columns}
    lacking = [field.name for field in kind.fields if field.required and field.name not in names]
    if "id" in kind.by_name and not names & {field.name for field in IDENTIFIERS}:
        lacking.append("id")
    if "pair" in kind.by_name and not names & {"pair", "quote"}:
        lacking.append("quote")
    return lacking


def describe(columns: list[Column], findings: Findings) -> None:
    """Says how the columns were read wherever that is not plain from their headers."""
    renamed = [
        f"{c.title} as {c.name}"
        for c in columns
        if c.field and c.rank >= 0 and key(c.title) != key(c.name)
    ]
    if renamed:
        findings.note(f"Read {words.listing(renamed, most=20)}.")
