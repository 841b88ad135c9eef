"""Restatements: found, proposed, approved, and kept beside the levels that they replace."""

from collections.abc import Iterable, Mapping
from datetime import date

import pandas as pd

from indexadmin.core import words
from indexadmin.core.derived.order import in_dependency_order
from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Sheet
from indexadmin.core.simulation.simulator import Simulator
from indexadmin.store import levels
from indexadmin.store.store import Entry
from indexadmin.store.tables.levels import Calculated, RestatedLevel
from indexadmin.version import __version__
from indexadmin.workflow.connection import Connection, require_reason
from indexadmin.workflow.fingerprints import fingerprint
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.proposals import Proposal
from indexadmin.workflow.levels.as_published import day_before
from indexadmin.workflow.levels.changed_inputs import MARKET_DATA, changed_inputs
from indexadmin.workflow.levels.derived import Derivations
from indexadmin.workflow.levels.late_inputs import Cause, LateInputs
from indexadmin.workflow.levels.recalculating import Recalculated, Recalculator
from indexadmin.workflow.levels.restatement import KEYS, Restatement
from indexadmin.workflow.proposals import Proposals, Proposer
from indexadmin.workflow.publications.superseding import supersede


class Restatements(Proposer):
    kind, title = "restatement", "Restatement"
    decided_late = True

    def __init__(self, connection: Connection, known: Known, proposals: Proposals) -> None:
        self._connection, self._known, self._proposals = connection, known, proposals

    def find(self, *indices: str) -> Restatement:
        """What late inputs would change, in these indices or all, and in those derived."""
        return find(self._known, indices)

    def inputs(self, *indices: str) -> Sheet:
        """Each input behind that restatement, as it was used and as it now stands."""
        return changed_inputs(self._known, self.find(*indices).firsts)

    def propose(self, *indices: str, reason: str) -> int:
        known, reason = self._known, require_reason(reason, "A restatement")
        with self._connection.act("analyst", "Propose") as entry:
            found = _must_find(known, indices, known.today)
            for other in known.proposals.pending(self.kind):
                if found.recalculated.keys() & other.terms.indices:
                    raise Refusal(f"'{other.terms.title}' is already waiting for a decision.")
            spans = {
                index: {
                    "first": again.first.isoformat(),
                    "last": str(known.levels.calculated_to(index)),
                    "causes": [cause.to_json() for cause in found.causes[index]],
                }
                for index, again in found.recalculated.items()
            }
            names = words.listing((known.rulebooks.get(each).name for each in spans), most=3)
            number = self._proposals.submit(
                self.kind,
                " ".join(spans),
                f"Restatement of {names} from {words.day(found.table['date'].min())}",
                _fingerprint(found, {index: span["last"] for index, span in spans.items()}),
                payload={"indices": spans, "found_on": known.today.isoformat()},
                note=reason,
                indices=spans,
            )
            record(entry, number, found)
        return number

    def fingerprint_now(self, proposal: Proposal) -> str:
        ends = {index: span["last"] for index, span in proposal.terms.payload["indices"].items()}
        return _fingerprint(_again(self._known, proposal), ends)

    def details(self, known: Known, proposal: Proposal) -> list[Sheet]:
        found, decision = on_record(known, proposal), proposal.decision
        is_approved = decision and proposal.status == "approved"
        then = known.at(decision.entry - 1 if decision and is_approved else proposal.terms.entry)
        return [*found.sheets(), changed_inputs(then, found.firsts)]

    def on_approval(self, proposal: Proposal) -> None:
        """Days that were calculated while it waited are restated with it."""
        entry, found = self._connection.entry, _again(self._known, proposal)
        inputs = changed_inputs(self._known, found.firsts).table["input"]
        for index, again in found.recalculated.items():
            # The eve's files give the holdings at the first open, and the actions ahead.
            first = found.firsts[index]
            eve = day_before(self._known, index, first)
            told = eve.date if eve and not inputs.isin(MARKET_DATA).all() else None
            supersede(entry, self._known, proposal.id, index, first, told)
            again.segment.write(entry)
            gone = again.old.loc[~again.old["date"].isin(again.segment.table["date"]), "date"]
            levels.put(entry, index, gone.dt.date.tolist(), [None] * len(gone), {})
            after = again.after or again.old["date"].iloc[0].date()
            last = max([after, *again.segment.days])
            entry.add(Calculated(index, after, last, restatement=proposal.id, release=__version__))
        record(entry, proposal.id, found)


def find(known: Known, indices: Iterable[str], found_on: date | None = None) -> Restatement:
    """It is cached, since every look at what needs attention asks for it."""
    wanted = frozenset(known.rulebooks.get(index).id for index in indices)
    day = found_on or known.today
    return known.cache.get("restatement", (wanted, day), lambda: _find(known, wanted, day), keep=1)


def _find(known: Known, wanted: frozenset[str], found_on: date) -> Restatement:
    """With none wanted, in all indices."""
    if not (late := LateInputs(known).by_index()):
        return Restatement(_table([]), {})
    adopted, derivations = known.rulebooks.adopted(), Derivations(known)
    suspects = [index for index in late if index in wanted or not wanted]
    recalculator = Recalculator(known, Simulator(known.membership), derivations, found_on)
    causes: dict[str, list[Cause]] = {}
    recalculated: dict[str, Recalculated] = {}
    problems = {}
    for index in (rulebook.id for rulebook in in_dependency_order(adopted.values())):
        found = [
            Cause(recalculated[other].first, f"{adopted[other].name} is restated")
            for other in derivations.reads(index)
            if other in recalculated
        ]
        run = known.levels.last_run(index)
        if run is None or not (found or index in suspects):
            continue
        if not (found := sorted(e for e in (*found, *late.get(index, ())) if e.day <= run.date)):
            continue
        try:
            again = recalculator.recalculate(run, found[0].day, priced=True)
        except Refusal as refusal:
            problems[index] = str(refusal)
            continue
        if len(again.differences):
            causes[index], recalculated[index] = found, again
            old = levels.get(known.store, index)
            stands = old[old["date"] < pd.Timestamp(again.first)]
            derivations.restated[index] = pd.concat([stands, again.segment.table])
    tables = [each.differences.assign(index=index)[KEYS] for index, each in recalculated.items()]
    table = pd.concat(tables, ignore_index=True) if tables else _table([])
    return Restatement(table, causes, problems, recalculated, _places(known, table))


def on_record(known: Known, proposal: Proposal) -> Restatement:
    """As it was approved or, failing that, proposed."""
    if proposal.terms.kind not in ("restatement", "retraction"):
        raise Refusal(f"Proposal {proposal.id} is not a restatement.")
    store, spans = known.store, proposal.terms.payload["indices"]
    entry = store.highest(RestatedLevel, "entry", proposal=proposal.id)
    table = _table(
        store.values(RestatedLevel, ["index_id", *KEYS[1:]], proposal=proposal.id, entry=entry)
    )
    causes = {
        index: [Cause.from_json(each) for each in spans.get(index, {}).get("causes", ())]
        for index in table["index"].unique()
    }
    return Restatement(table, causes, places=_places(known, table))


def _places(known: Known, table: pd.DataFrame) -> int | None:
    days = set(zip(table["index"], table["date"].dt.date, strict=True))
    found = {known.rulebooks.get(index).on(day).decimals for index, day in days}
    rounded = {places for places in found if places is not None}
    return max(rounded, default=None) if rounded == found else None


def _again(known: Known, proposal: Proposal) -> Restatement:
    payload = proposal.terms.payload
    return _must_find(known, payload["indices"], date.fromisoformat(payload["found_on"]))


def _must_find(known: Known, indices: Iterable[str], found_on: date) -> Restatement:
    found = find(known, indices, found_on)
    for index, problem in found.problems.items():
        raise Refusal(f"{known.rulebooks.get(index).name} cannot be restated. {problem}")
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
        shown[KEYS[:5]].to_csv(index=False, float_format="%.11g", lineterminator="\n"), since
    )


def record(entry: Entry, proposal: int, found: Restatement) -> None:
    table = found.table.assign(date=found.table["date"].dt.strftime("%Y-%m-%d"))
    rows = ([proposal, *row] for row in table.astype(object).to_numpy().tolist())
    entry.add_values(RestatedLevel, ["proposal", "index_id", *KEYS[1:]], rows)


def _table(rows: list[tuple[object, ...]]) -> pd.DataFrame:
    kinds = dict.fromkeys(KEYS[3:6], "float64") | {"date": "datetime64[s]", "in_window": "bool"}
    return pd.DataFrame(rows, columns=KEYS).astype(kinds)
