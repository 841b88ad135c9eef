"""The layouts of end of day's tables."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from indexadmin.core.sheet import Column, Sheet
from indexadmin.workflow.levels.checks import Check
from indexadmin.workflow.levels.end_of_day import Report
from indexadmin.workflow.levels.starting import Status

_INDEX = (Column("index", "Index"), Column("name", "Name"))
_CALCULATED_TO, _NOTE = Column("date", "Calculated to", "date"), Column("note", "Note")
_STATUS = (
    *_INDEX,
    _CALCULATED_TO,
    Column("level", "Level", "level"),
    Column("change", "Day", "percent"),
    _NOTE,
)
_END_OF_DAY = (
    *_INDEX,
    Column("outcome", "Outcome"),
    _CALCULATED_TO,
    Column("days", "New days", "count"),
    Column("restatement", "To restate", "flag"),
    _NOTE,
)
_CHECKS = (
    Column("stops", "Stops", "flag"),
    Column("date", "Date", "date"),
    Column("check", "Check"),
    Column("id", "ID"),
    Column("detail", "Detail"),
    Column("indices", "Indices"),
)


def status(statuses: Iterable[Status]) -> Sheet:
    return _sheet("Indices", statuses, _STATUS, level="float64", change="float64")


def end_of_day(reports: Iterable[Report]) -> Sheet:
    rows = [(e.index, e.name, e.outcome, e.to, e.days, bool(e.waiting), e.note) for e in reports]
    return _sheet("End of day", rows, _END_OF_DAY)


def checks(findings: Iterable[Check]) -> Sheet:
    """Those that stop an index come first."""
    rows = [
        (stops, each.date, each.check, each.id, each.detail, " ".join(indices))
        for each, indices, stops in findings
    ]
    rows.sort(key=lambda row: (not row[0], *row[1:]))
    return _sheet("Checks", rows, _CHECKS, stops="bool")


def _sheet(
    title: str, rows: Iterable[tuple[Any, ...]], columns: tuple[Column, ...], **kinds: str
) -> Sheet:
    table = pd.DataFrame(list(map(tuple, rows)), columns=[column.key for column in columns])
    return Sheet(title, table.astype(kinds | {"date": "datetime64[s]"}), columns)
