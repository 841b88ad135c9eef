"""Many loads of one kind as one table, in which a later value replaces an earlier one."""

import pandas as pd

_IDENTITY = {
    "fx": ["date", "base", "quote"],
    "series": ["date", "name"],
    "fundamentals": ["date", "id", "known_on"],
    "holidays": ["calendar", "date"],
}


def combined(kind: str, table: pd.DataFrame, loads: pd.Series) -> pd.DataFrame:
    """`loads` has the number of the load that brought each row, oldest first."""
    if kind == "withholding":
        return _withholding(table, loads)
    if loads.nunique() < 2:
        return table
    if kind == "trades":
        return _trades(table, loads)
    if kind == "lists":  # A load gives the whole of a list on each of its dates.
        return table[loads == loads.groupby([table["date"], table["list"]]).transform("max")]
    if kind not in _IDENTITY:
        return table.drop_duplicates(ignore_index=True)
    identity = [column for column in _IDENTITY[kind] if column in table]
    return table.groupby(identity, dropna=False, as_index=False).last()


def _withholding(table: pd.DataFrame, loads: pd.Series) -> pd.DataFrame:
    """A dated rate holds from its date. An undated one replaces all its country's earlier ones."""
    if "date" not in table:
        return table.drop_duplicates("country", keep="last", ignore_index=True)
    restated = loads.where(table["date"].isna(), 0).groupby(table["country"]).transform("max")
    table = table[loads >= restated].drop_duplicates(["country", "date"], keep="last")
    return table.sort_values(["country", "date"], na_position="first", ignore_index=True)


def _trades(table: pd.DataFrame, loads: pd.Series) -> pd.DataFrame:
    """Trades have no numbers, so a load replaces a security's trades at each moment it lists."""
    latest = loads.groupby([table["date"], table["id"], table["time"]]).transform("max")
    return table[loads == latest].sort_values(["date", "time"], kind="stable", ignore_index=True)
