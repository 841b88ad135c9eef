"""Restatements: found, proposed, approved, and kept beside the levels that they replace."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import TYPE_CHECKING

import pandas as pd

from indexadmin.core import words
from indexadmin.core.derived.order import in_dependency_order
from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Column, Sheet
from indexadmin.store import levels
from indexadmin.store.store import Entry
from indexadmin.store.tables.levels import Calculated, RestatedLevel
from indexadmin.workflow.connection import require_reason
from indexadmin.workflow.fingerprints import fingerprint
from indexadmin.workflow.known.proposals import Proposal
from indexadmin.workflow.levels.derived import Derivations
from indexadmin.workflow.levels.family import Family
from indexadmin.workflow.levels.inputs import Inputs
from indexadmin.workflow.levels.late import Cause, Lateness
from indexadmin.workflow.levels.redoing import Redoer, Redone
from indexadmin.workflow.levels.standing import Standing

if TYPE_CHECKING:
    from indexadmin.workflow.known import Known
    from indexadmin.workflow.workspace import Workspace

_LEVELS = (
    Column("index", "Index"),
    Column("date", "Date", "date"),
    Column("series", "Series"),
    Column("old", "Published", "number"),
    Column("new", "Restated", "number"),
    Column("basis_points", "Basis points", "points"),
    Column("in_window", "In the window", "flag"),
)
_KEYS = [column.key for column in _LEVELS]


@dataclass(frozen=True, eq=False)
class Restatement:
    """False if no published level would change."""

    table: pd.DataFrame
    """`index,date,series,old,new,basis_points,in_window`. A withdrawn level has no `new`."""
    causes: Mapping[str, list[Cause]]
    problems: Mapping[str, str] = field(default_factory=dict)
    """The indices whose late inputs cannot be calculated, and why."""
    redone: Mapping[str, Redone] = field(default_factory=dict)
    places: int | None = None
    """The most to which any of these levels is published; none if one is not rounded."""

    def __bool__(self) -> bool:
        return not self.table.empty

    def summary(self) -> Sheet:
        rows = [
            (
                index,
                own["date"].min(),
                own["date"].max(),
                own["date"].nunique(),
                max(own["basis_points"].dropna(), key=abs, default=None),
                bool(own["in_window"].all()),
                "; ".join(cause.what for cause in self.causes[str(index)]),
            )
            for index, own in self.table.groupby("index", sort=False)
        ]
        columns = (
            _LEVELS[0],
            Column("first", "From", "date"),
            Column("last", "To", "date"),
            Column("days", "Days", "count"),
            Column("largest", "Largest (bp)", "points"),
            _LEVELS[-1],
            Column("cause", "Cause"),
        )
        return Sheet.of_rows("Summary", rows, columns)

    def sheets(self) -> list[Sheet]:
        columns = (replace(e, places=self.places) if e.unit == "number" else e for e in _LEVELS)
        return [self.summary(), Sheet("Levels", self.table, tuple(columns))]


def late_inputs(workspace: Known) -> dict[str, list[Cause]]:
    """By index, the inputs that may change published levels."""
    standing = Standing(Family.of(workspace), date.max)
    lateness = Lateness(standing)
    return {index: found for index, run in standing.runs.items() if (found := lateness.causes(run))}


def find(workspace: Known, indices: Iterable[str], found_on: date | None = None) -> Restatement:
    """It is remembered, since every look at what needs attention asks for it."""
    wanted = frozenset(workspace.rulebooks.get(index).id for index in indices)
    day = found_on or workspace.today
    return workspace.cache.get(
        "restatement", (wanted, day), lambda: _find(workspace, wanted, day), keep=1
    )


def _find(workspace: Known, wanted: frozenset[str], found_on: date) -> Restatement:
    """With none wanted, in all indices."""
    if not (late := late_inputs(workspace)):
        return Restatement(_table([]), {})
    adopted, derivations = workspace.rulebooks.adopted(), Derivations(workspace)
    suspects = [index for index in late if index in wanted or not wanted]
    redoer = Redoer(Inputs(Family.of(workspace), suspects), derivations, found_on)
    causes: dict[str, list[Cause]] = {}
    redone: dict[str, Redone] = {}
    problems = {}
    for index in (rulebook.id for rulebook in in_dependency_order(adopted.values())):
        found = [
            Cause(redone[other].first, f"{adopted[other].name} is restated")
            for other in derivations.reads(index)
            if other in redone
        ]
        run = workspace.store.latest(Calculated, index_id=index)
        if run is None or not (found or index in suspects):
            continue
        if not (found := sorted(e for e in (*found, *late.get(index, ())) if e.day <= run.date)):
            continue
        try:
            again = redoer.redo(run, found[0].day)
        except Refusal as refusal:
            problems[index] = str(refusal)
            continue
        if len(again.differences):
            causes[index], redone[index] = found, again
            old = levels.get(workspace.store, index)
            stands = old[old["date"] < pd.Timestamp(again.first)]
            derivations.restated[index] = pd.concat([stands, again.stretch.table])
    tables = [each.differences.assign(index=index)[_KEYS] for index, each in redone.items()]
    table = pd.concat(tables, ignore_index=True) if tables else _table([])
    return Restatement(table, causes, problems, redone, _places(workspace, table))


def propose(workspace: Workspace, indices: Iterable[str], reason: str) -> int:
    reason, indices = require_reason(reason, "A restatement"), list(indices)
    with workspace.act("analyst", "Propose") as entry:
        found = _must_find(workspace.known, indices, workspace.today)
        for other in workspace.proposals.pending():
            if other.terms.kind == "restatement" and found.redone.keys() & other.terms.indices:
                raise Refusal(f"'{other.terms.title}' is already waiting for a decision.")
        spans = {
            index: {
                "first": again.first.isoformat(),
                "last": str(workspace.levels.calculated_to(index)),
                "causes": [cause.to_json() for cause in found.causes[index]],
            }
            for index, again in found.redone.items()
        }
        names = words.listing((workspace.rulebooks.get(each).name for each in spans), most=3)
        number = workspace.proposals.submit(
            "restatement",
            " ".join(spans),
            f"Restatement of {names} from {words.day(found.table['date'].min())}",
            _fingerprint(found, {index: span["last"] for index, span in spans.items()}),
            payload={"indices": spans, "found_on": workspace.today.isoformat()},
            note=reason,
            indices=spans,
        )
        _record(entry, number, found)
    return number


def fingerprint_now(workspace: Known, proposal: Proposal) -> str:
    spans = proposal.terms.payload["indices"]
    return _fingerprint(_again(workspace, proposal), {k: v["last"] for k, v in spans.items()})


def apply(workspace: Known, proposal: Proposal) -> None:
    """Days that were calculated while it waited are restated with it."""
    entry, found = workspace.store.open_entry, _again(workspace, proposal)
    assert entry is not None
    for index, again in found.redone.items():
        again.stretch.write(entry)
        gone = again.old.loc[~again.old["date"].isin(again.stretch.table["date"]), "date"]
        levels.put(entry, index, gone.dt.date.tolist(), [None] * len(gone), {})
        after = again.after or again.old["date"].iloc[0].date()
        last = max([after, *again.stretch.days])
        entry.add(Calculated(index, after, last, restatement=proposal.id))
    _record(entry, proposal.id, found)


def on_record(workspace: Known, proposal: Proposal) -> Restatement:
    """As it was approved or, failing that, proposed."""
    if proposal.terms.kind != "restatement":
        raise Refusal(f"Proposal {proposal.id} is not a restatement.")
    store, spans = workspace.store, proposal.terms.payload["indices"]
    entry = store.highest(RestatedLevel, "entry", proposal=proposal.id)
    table = _table(
        store.values(RestatedLevel, ["index_id", *_KEYS[1:]], proposal=proposal.id, entry=entry)
    )
    causes = {
        index: [Cause.from_json(each) for each in spans.get(index, {}).get("causes", ())]
        for index in table["index"].unique()
    }
    return Restatement(table, causes, places=_places(workspace, table))


def _places(workspace: Known, table: pd.DataFrame) -> int | None:
    days = set(zip(table["index"], table["date"].dt.date, strict=True))
    found = {workspace.rulebooks.get(index).on(day).decimals for index, day in days}
    rounded = {places for places in found if places is not None}
    return max(rounded, default=None) if rounded == found else None


def _again(workspace: Known, proposal: Proposal) -> Restatement:
    payload = proposal.terms.payload
    return _must_find(workspace, payload["indices"], date.fromisoformat(payload["found_on"]))


def _must_find(workspace: Known, indices: Iterable[str], found_on: date) -> Restatement:
    found = find(workspace, indices, found_on)
    for index, problem in found.problems.items():
        raise Refusal(f"{workspace.rulebooks.get(index).name} cannot be restated. {problem}")
    if not found:
        raise Refusal("No published level would change, so there is nothing to restate.")
    return found


def _fingerprint(found: Restatement, ends: Mapping[str, object]) -> str:
    """Of the changes up to each index's end as proposed, and of inputs late for later days."""
    table = found.table
    shown = table[table["date"] <= pd.to_datetime(table["index"].map(ends))]
    since = [
        (index, cause)
        for index, causes in found.causes.items()
        for cause in causes
        if index in ends and str(cause.day) > str(ends[index])
    ]
    return fingerprint(
        shown[_KEYS[:5]].to_csv(index=False, float_format="%.11g", lineterminator="\n"), since
    )


def _record(entry: Entry, proposal: int, found: Restatement) -> None:
    table = found.table.assign(date=found.table["date"].dt.strftime("%Y-%m-%d"))
    rows = ([proposal, *row] for row in table.astype(object).to_numpy().tolist())
    entry.add_values(RestatedLevel, ["proposal", "index_id", *_KEYS[1:]], rows)


def _table(rows: list[tuple[object, ...]]) -> pd.DataFrame:
    kinds = dict.fromkeys(_KEYS[3:6], "float64") | {"date": "datetime64[s]", "in_window": "bool"}
    return pd.DataFrame(rows, columns=_KEYS).astype(kinds)
