"""Alerts as a table to show."""

from collections.abc import Sequence

import pandas as pd

from indexadmin.core.sheet import Column, Sheet
from indexadmin.workflow.today.alert import Alert

_COLUMNS = (
    Column("urgency", "When"),
    Column("topic", "Topic"),
    Column("day", "Date", "date"),
    Column("title", "What"),
    Column("detail", "Detail"),
)


def sheet(found: Sequence[Alert]) -> Sheet:
    table = pd.DataFrame(map(vars, found), columns=[column.key for column in _COLUMNS])
    return Sheet("Today", table.astype({"day": "datetime64[s]"}), _COLUMNS)
