"""The one way in for every kind of file."""

import io

import pandas as pd

from indexadmin.core.prices import Prices
from indexadmin.core.progress import Progress, silent
from indexadmin.importing.options import ReadOptions
from indexadmin.importing.source import Source
from indexadmin.importing.table import Table

_TEXT = ("id", "company", "other_id", "gics", "icb", "rbics")


def read_table(
    kind: str, source: Source, options: ReadOptions | None = None, progress: Progress = silent
) -> Table:
    frame = pd.read_csv(
        io.BytesIO(source.content),
        dtype=dict.fromkeys(_TEXT, "str"),
        keep_default_na=False,
        na_values=[""],
    )
    for name in ("date", "ex_date", "listed_on"):
        if name in frame:
            frame[name] = pd.to_datetime(frame[name])
    frame = frame.astype(dict.fromkeys(frame.select_dtypes("integer"), float))
    if kind == "prices":
        if "id" not in frame:
            frame = frame.melt("date", var_name="id", value_name="close")
        return Table(kind, source.name, pd.DataFrame(), Prices.from_long(frame))
    if kind == "series" and "name" not in frame:
        frame = frame.melt("date", var_name="name").dropna()
    return Table(kind, source.name, frame)
