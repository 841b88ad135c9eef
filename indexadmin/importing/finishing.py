"""From typed columns to the table of each kind."""

from collections.abc import Callable, Sequence
from datetime import date

import pandas as pd

from indexadmin.core.prices import Prices
from indexadmin.importing import rates, securities
from indexadmin.importing.findings import Findings
from indexadmin.importing.grid import Block
from indexadmin.importing.kinds import Kind
from indexadmin.importing.mapping import Column
from indexadmin.importing.records import Records


def _actions(records: Records) -> None:
    from indexadmin.importing import actions

    actions.settle(records)


def _series(records: Records) -> None:
    records.require("date", "name")
    records.frame = records.frame.dropna(subset="value")


def _fx(records: Records) -> None:
    records.require("date")
    rates.settle(records)


def _withholding(records: Records) -> None:
    records.require("country", "rate")
    if "date" in records.frame:
        records.frame = records.frame.sort_values("date", na_position="first", kind="stable")


def _fundamentals(records: Records) -> None:
    # Totals and per-share figures are often in different units, so neither can be assumed.
    cause = "is a minor unit; give every figure in the main unit, such as pounds"
    records.reject(records.quoted_in_minor_units().to_numpy(), "currency", cause)
    records.require("date")


def _trades(records: Records) -> None:
    records.require("date", "time", "price", "volume")
    records.in_main_units("price")


_STEPS: dict[str, Callable[[Records], None]] = {
    "universe": securities.universe,
    "members": securities.members,
    "fx": _fx,
    "withholding": _withholding,
    "series": _series,
    "actions": _actions,
    "fundamentals": _fundamentals,
    "trades": _trades,
    "holidays": lambda records: records.require("calendar", "date"),
}


def from_long(
    kind: Kind,
    block: Block,
    columns: Sequence[Column],
    as_of: date | None,
    only: str | None,
    findings: Findings,
) -> pd.DataFrame:
    if kind.name in ("universe", "members"):
        block = securities.without_cash(block, columns, findings)
    records = Records(kind, block, columns, findings)
    if "date" in kind.by_name and kind.by_name["date"].required:
        records.fill_date(as_of)
    if only:
        records.frame["id" if "id" in kind.by_name else "name"] = only
    if "id" in kind.by_name:
        securities.identify(records)
    _STEPS[kind.name](records)
    records.drop_repeats(() if kind.name == "actions" else kind.keys)
    return _arranged(kind, records.frame)


def from_wide(kind: Kind, matrix: Prices, labels: list[str], findings: Findings) -> pd.DataFrame:
    """Exchange rates or series, a row per value."""
    frame = matrix.to_long().astype({"id": "str"})
    if kind.name == "series":
        return frame.set_axis(["date", "name", "value"], axis=1)
    sides = rates.pairs(labels, findings)
    for label in labels:
        if label not in sides:
            findings.fault(f"The header '{label}' {rates.NOT_A_PAIR}.")
    frame = frame[frame["id"].isin(list(sides))]
    frame = frame.assign(**rates.both_sides(frame["id"], sides), rate=frame["close"])
    return _arranged(kind, rates.in_main_units(frame))


def _arranged(kind: Kind, frame: pd.DataFrame) -> pd.DataFrame:
    """The kind's columns in their usual order, then the others; dated rows oldest first."""
    usual = [*kind.keys, *kind.template.split(","), *kind.by_name]
    if kind.name in ("trades", "actions"):
        usual = [name for name in usual[len(kind.keys) :] if name not in securities.ID_COLUMNS[1:]]
    others = [
        str(name)
        for name in frame
        if frame[name].notna().any() or not str(name).startswith("column_")
    ]
    names = dict.fromkeys([*usual, *(others if kind.keeps_others else ())])
    frame = frame[[name for name in names if name in frame]]
    if kind.name in ("fx", "series"):
        frame = frame.sort_values(list(kind.keys))
    return frame.reset_index(drop=True)
