"""A row per date and a column per security, currency or series."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Days, Floats, Texts
from indexadmin.core.prices import Prices
from indexadmin.importing import headers, limits, mapping
from indexadmin.importing.cells import Row, as_text, is_gap, key
from indexadmin.importing.dates import is_date, is_spelt_date, read_dates
from indexadmin.importing.findings import Findings
from indexadmin.importing.grid import Block, Plain
from indexadmin.importing.kinds import Kind
from indexadmin.importing.mapping import Column
from indexadmin.importing.numbers import Evidence, decimal_mark, is_number, read_numbers
from indexadmin.importing.securities import DAMAGED, ID_COLUMNS, is_damaged
from indexadmin.importing.values import in_units, out_of_bounds, reject

_LABELS = {*ID_COLUMNS, "name", "base", "quote", "pair"}
_ASIDES = {"note", "notes", "remark", "remarks", "comment", "comments", "source", "weekday", "day"}
_BARS = {"open", "high", "low", "volume", "vol", "adjclose", "change", "eroffnung", "hoch", "tief"}


def is_wide(kind: Kind, columns: Sequence[Column], rows: list[Row], findings: Findings) -> bool:
    """Tickers such as OPEN, LOW and ID read like headers, so the cells have a say."""
    if not kind.wide or findings.options.layout:
        return bool(kind.wide) and findings.options.layout == "wide"
    labels = [column for column in columns if column.name in _LABELS]
    values = [column for column in columns if column.name == kind.wide]
    for column in labels:
        cells = [text for text in mapping.sample(rows, column.at) if not is_gap(text)]
        if column.rank < 0 or 2 * sum(map(is_number, cells)) < len(cells):
            return False
        may_be_codes = kind.name == "prices" or column.rank == 0
        if values and may_be_codes and len(columns) < 50 and all(map(str.isdigit, cells)):
            return False
    bars = sum(key(column.header.name) in _BARS or bool(column.name) for column in columns)
    if kind.name == "prices":
        return not (values and 2 * bars > len(columns)) and not (labels and not rows)
    is_one_history = {"open", "high"} <= {key(column.title) for column in columns}
    return not (values and (is_one_history or (len(columns) == 2 and findings.options.id)))


def runs_across(header: Row) -> bool:
    """Whether the dates are in the header, and the securities down the side."""
    texts = [text for text in map(as_text, header[1:]) if text]
    return bool(texts) and all(map(is_spelt_date, texts))


def columns(
    kind: Kind, found: Sequence[Column], rows: list[Row], findings: Findings
) -> list[Column]:
    """The column of dates, and each other column under the label in its header."""
    date_at, spread = _date_column(found, rows), []
    for column in found:
        if column.at == date_at:
            spread.append(replace(column, name="date", field=kind.by_name["date"]))
            continue
        title = re.sub(r" #\d+$", "", column.title)
        header = headers.bracketed(title)
        if not header.power and (kind.name != "prices" or not header.currency):
            header = headers.Header(title)
        if unit := findings.options.units.get(column.title):
            header = replace(header, power=headers.POWERS[unit])
        label = findings.options.columns.get(column.title, header.name.removeprefix("'"))
        is_aside = title == f"Column {column.at + 1}" or key(title) in _ASIDES
        if (
            is_aside
            and label == title
            and not any(map(is_number, cells := mapping.sample(rows, column.at)))
        ):
            label = "" if cells or key(title) not in _ASIDES else label
            if cells:
                findings.note(f"{title} holds no numbers, and is left out.")
        spread.append(Column(column.at, column.title, header, label, kind.by_name[kind.wide]))
    return spread


def _date_column(found: Sequence[Column], rows: list[Row]) -> int:
    """The one chosen, else the first that is headed or filled as dates. DAY is also a ticker."""
    for column in sorted(found, key=lambda column: column.rank >= 0):
        cells = mapping.sample(rows, column.at)[:3] if column.at < 3 or column.name else []
        if column.name == "date" and (column.rank <= 0 or not cells or any(map(is_date, cells))):
            return column.at
        if any(map(is_spelt_date, cells)) or (column.at == 0 and any(map(is_date, cells))):
            return column.at
    return -1


def read(
    blocks: Iterable[Block], spread: Sequence[Column], plain: Plain, findings: Findings
) -> Prices:
    """The matrix of values, its days ascending and its labels sorted."""
    dates = next(c for c in spread if c.field and c.field.form == "date")
    used = [column for column in spread if column.name and column is not dates]
    _check_labels(used, findings)
    plain.columns = [column.at for column in used]
    parts, cells, rows = [], [], []
    for block in blocks:
        parts.append(_values(block, used, plain, findings))
        cells.append(block.columns[dates.at].copy())
        rows.append(block.rows)
        size = sum(part.size for part in parts)
        limits.check(findings.name, size, limits.PRICE_CELLS, "cells")
    texts, numbers = np.concatenate(cells), np.concatenate(rows)
    days, _ = read_dates(texts, dates.title, findings, dates.header.date_order)
    undated = np.isnat(days)
    shown = np.where(texts == "", "(empty)", texts)
    reject(numbers, shown, undated, dates.title, "is not a date", findings)
    values = np.concatenate(parts)
    del parts
    labels = np.array([column.name for column in used], object)
    return _merged(days, labels, values, numbers, findings)


def _check_labels(used: Sequence[Column], findings: Findings) -> None:
    for column in used:
        if column.name == f"Column {column.at + 1}":
            findings.fault(f"{column.name} has values but no header.")
        elif is_damaged(column.name):
            findings.fault(f"The header '{column.name}' {DAMAGED}.")


def _values(block: Block, used: Sequence[Column], plain: Plain, findings: Findings) -> Floats:
    if not used or not len(block.rows):
        return np.empty((len(block.rows), len(used)))
    raw = [block.columns[column.at] for column in used]
    mark = plain.mark
    if not mark:
        evidence = Evidence.of(cell for cells in raw for cell in cells)
        title = next((c.title for c in used if evidence.unclear in block.columns[c.at]), "")
        mark = decimal_mark(title, evidence, (), findings)
        plain.mark = mark if evidence.votes or evidence.unclear or mark == "point" else None
    bad = np.zeros((len(block.rows), len(used)), bool)
    values = np.empty(bad.shape) if block.figures is None else np.array(block.figures, order="C")
    for at, column in enumerate(used):
        if block.figures is None or column.header.power:
            numbers = read_numbers(raw[at], mark)
            values[:, at], bad[:, at] = in_units(numbers, column), numbers.bad
    assert used[0].field
    bad |= np.isinf(values)
    for mask, cause in ((bad, "is not a number"), out_of_bounds(values, used[0].field.bounds)):
        for at in np.flatnonzero(mask.any(axis=0)).tolist():
            reject(block.rows, raw[at], mask[:, at], used[at].title, cause, findings)
            values[mask[:, at], at] = np.nan
    return values


def _merged(
    days: Days, labels: Texts, values: Floats, rows: np.ndarray, findings: Findings
) -> Prices:
    """A date or a label that comes twice is one, as long as its values agree."""
    day_codes, distinct_days = pd.factorize(days, sort=True)
    label_codes, distinct_labels = pd.factorize(labels, sort=True)
    first_rows = np.flatnonzero(~pd.Index(days).duplicated() & ~np.isnat(days))
    first_columns = np.flatnonzero(~pd.Index(labels).duplicated())
    row_of = first_rows[np.argsort(day_codes[first_rows])]
    column_of = first_columns[np.argsort(label_codes[first_columns])]

    def merge(kept: Floats, again: Floats, at: np.ndarray, columns: np.ndarray) -> None:
        clash = np.flatnonzero((kept != again) & ~np.isnan(kept) & ~np.isnan(again))
        at, columns = np.broadcast_arrays(at, columns)
        for each in clash:
            label, day = labels[columns[each]], days[at[each]]
            cause = f"is a second value for {label} on {day}, after {as_text(kept[each])}"
            findings.problem(rows[at[each]], label, again[each], cause)
            clashes.append((day_codes[at[each]], label_codes[columns[each]]))
        np.copyto(kept, again, where=np.isnan(kept))

    clashes: list[tuple[int, int]] = []
    every_row, every_column = np.arange(len(days)), np.arange(len(labels))
    for at in np.setdiff1d(every_row[~np.isnat(days)], first_rows):
        merge(values[row_of[day_codes[at]]], values[at], np.array(at), every_column)
        findings.leave(rows[at], str(days[at]), "a repeat")
    for at in np.setdiff1d(every_column, first_columns):
        merge(values[:, column_of[label_codes[at]]], values[:, at], every_row, np.array(at))
    if not np.array_equal(row_of, every_row):
        values = values[row_of]
    if not np.array_equal(column_of, every_column):
        values = values.take(column_of, axis=1)
    for day, label in clashes:
        if day >= 0:
            values[day, label] = np.nan
    return Prices(
        np.asarray(distinct_days, "datetime64[D]"), np.asarray(distinct_labels, object), values
    )
