"""Loads and plans as tables to show."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, timedelta

import pandas as pd

from indexadmin.core import words
from indexadmin.core.sheet import Column, Sheet
from indexadmin.importing import KINDS, Changes, Problem
from indexadmin.store import prices
from indexadmin.store.tables.data import Load
from indexadmin.workflow.data.plan import Plan
from indexadmin.workflow.known import Known

MOST_ROWS = 250_000
"""Of millions of prices or differences, only so many are listed."""
IN_FORCE, REPLACED, WITHDRAWN, UNUSED = "In force", "Replaced", "Withdrawn", "Not used"

_REGISTER = (
    Column("id", "Load", "count"),
    Column("what", "Data"),
    Column("of", "Of"),
    Column("first_date", "From", "date"),
    Column("last_date", "As of", "date"),
    Column("rows", "Rows", "count"),
    Column("file_name", "File"),
    Column("by", "By"),
    Column("at", "Loaded", "time"),
    Column("status", "Status"),
)
_PLACE = Column("row", "Row", "count"), Column("column", "Column"), Column("value", "Value")


def index_names(known: Known) -> dict[str, str]:
    """The indices that can have members, the workspace's own first."""
    rulebooks = known.rulebooks.available().items()
    return {index: each.name for index, each in rulebooks if "derived" not in each.document}


def usual_indices(known: Known) -> list[str]:
    """The indices in use and their parents."""
    in_use = known.rulebooks.adopted()
    parents = {parent for each in in_use.values() for parent in each.on().parent}
    return [index for index in index_names(known) if index in in_use or index in parents]


def title_of(kind: str) -> str:
    return "Second source's prices" if kind == "second_prices" else KINDS[kind].title


def register(known: Known) -> Sheet:
    """Every load, newest first."""
    status, people = _statuses(known), {each.login: each.name for each in known.users.all()}
    rows = [
        vars(load)
        | {
            "what": _what(load),
            "of": known.rulebooks.get(load.target).name if load.kind == "members" else load.target,
            "first_date": None if load.first_date == load.last_date else load.first_date,
            "by": people.get(load.by, load.by),
            "status": status.get(load.id, IN_FORCE),
        }
        for load in reversed(known.data.all_loads())
    ]
    return Sheet.of_rows("Loads", rows, _REGISTER)


def _statuses(known: Known) -> dict[int, str]:
    """A list is replaced once later loads have restated every one of its dates."""
    data, market = known.data, known.market
    lists = data.loads("universe") + data.loads("members")
    used = {
        load.id
        for name in market.universe_names()
        for edition in market.editions(name).values()
        for load in edition.loads
    }
    members = {(x.target, day): x.id for x in data.loads("members") for day in data.days(x)}
    used.update(members.values())
    idle = {
        load.id: UNUSED if load.supplement else REPLACED for load in lists if load.id not in used
    }
    return idle | dict.fromkeys(data.withdrawals(), WITHDRAWN)


def latest_dates(known: Known) -> dict[str, date]:
    """How far each kind of data that is loaded reaches."""
    dated = [(load.last_date, load.kind) for load in known.data.loads() if load.last_date]
    return {kind: day for day, kind in sorted(dated)}


def rows_of(known: Known, load: Load) -> Sheet:
    """Of a long price history, the last days."""
    if load.kind != "prices" or load.rows <= MOST_ROWS or not (load.first_date and load.last_date):
        return _facts(load.file_name, known.data.table(load.id))
    days = (load.last_date - load.first_date).days * MOST_ROWS // load.rows
    recent = prices.get(known.store, [load.id], load.last_date - timedelta(days), None)
    return _facts(load.file_name, recent.to_long())


def skipped(known: Known, load: Load) -> Sheet:
    return Sheet("Not loaded", known.data.skipped(load.id), (*_PLACE, Column("reason", "Why")))


def as_read(plan: Plan) -> Sheet:
    """The rows as they would be stored; of a long price history, the first."""
    read = plan.parts[0] if plan.parts else plan.reading.table
    if not read.prices.close.size:
        return _facts("As read", read.frame)
    days = read.prices.days[: max(MOST_ROWS // len(read.prices.ids), 1)]
    return _facts("As read", read.prices.between(None, days[-1].item()).to_long())


def problems(found: Iterable[Problem]) -> Sheet:
    rows = [(each.row, each.column, each.value, words.sentence(_cause(each))) for each in found]
    table = pd.DataFrame(rows, columns=["row", "column", "value", "cause"]).astype({"row": "Int64"})
    return Sheet("Problems", table, (*_PLACE, Column("cause", "Problem")))


def set_aside(plan: Plan) -> Sheet:
    rows = [(x.row, x.label, words.sentence(x.reason)[:-1]) for x in plan.reading.table.set_aside]
    columns = _PLACE[0], Column("label", "Line"), Column("reason", "Set aside as")
    return Sheet.of_rows("Set aside", rows, columns)


def unmatched(plan: Plan) -> Sheet:
    """What a supplement and its universe do not have in common."""
    rows: list[tuple[str, ...]] = []
    if plan.join:
        lost = plan.join.unmatched.reindex(columns=["id", "name"]).astype("str").fillna("")
        rows += [(*line, "Only in the file: not used") for line in lost.itertuples(index=False)]
        names = plan.join.frame.set_index("id").get("name", pd.Series()).dropna().to_dict()
        rows += [(each, names.get(each, ""), "Only in the universe") for each in plan.join.without]
    return Sheet.of("Unmatched", pd.DataFrame(rows, columns=["id", "name", "where"]))


def differences(changes: Changes) -> Sheet:
    columns = [("New column", each) for each in changes.new_columns]
    columns += [("Column gone", each) for each in changes.lost_columns]
    changed = changes.changed[:MOST_ROWS]
    tables = [
        changes.removed[:MOST_ROWS].assign(change="Gone"),
        changed.assign(change="Changed", **{k: changed[k].map(_text) for k in ("before", "after")}),
        pd.DataFrame(columns, columns=["change", "column"]),
        changes.added[:MOST_ROWS].assign(change="New"),
    ]
    keys = ["change", *map(str, changed.columns)]
    table = pd.concat([each for each in tables if len(each)] or tables[1:2], ignore_index=True)
    return Sheet.of("Differences", table.reindex(columns=keys))


def _facts(title: str, table: pd.DataFrame) -> Sheet:
    """Rates need more decimal places than other numbers get, and whole numbers none."""

    def fitted(column: Column) -> Column:
        if column.key == "rate":
            return replace(column, unit="factor")
        is_whole = column.unit == "number" and not (table[column.key] % 1).any()
        return replace(column, unit="count") if is_whole else column

    return Sheet(title, table, tuple(map(fitted, Sheet.of(title, table).columns)))


def _cause(problem: Problem) -> str:
    return f"it {problem.cause}" if problem.value else problem.cause


def _text(value: object) -> str:
    if isinstance(value, float):
        return "" if pd.isna(value) else f"{value:,.15g}"
    if isinstance(value, date):
        return f"{value:%Y-%m-%d}"
    return "" if value is None else str(value)


def _what(load: Load) -> str:
    if load.supplement:
        return "Correction" if load.replaces else "More rows" if load.adds_rows else "More columns"
    return title_of(load.kind)
