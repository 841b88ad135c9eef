"""What holds the days to be calculated, and confirming that a doubted figure is right."""

import math
from collections import defaultdict
from datetime import date

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.progress import Progress, silent
from indexadmin.core.sheet import Sheet
from indexadmin.core.simulation.gate import UNCONFIRMABLE, DayException
from indexadmin.store.row import Json
from indexadmin.store.tables.levels import ConfirmedException
from indexadmin.workflow.connection import Connection, require_reason
from indexadmin.workflow.fingerprints import fingerprint
from indexadmin.workflow.gate import tables
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.proposals import Proposal
from indexadmin.workflow.levels.end_of_day import inspect
from indexadmin.workflow.proposals import Proposals, Proposer


class Exceptions(Proposer):
    kind, title = "confirmation", "Confirmation"
    decided_late = True

    def __init__(self, connection: Connection, known: Known, proposals: Proposals) -> None:
        self._connection, self._known, self._proposals = connection, known, proposals

    def provisional(self, until: date | None = None, progress: Progress = silent) -> Sheet:
        """Each index's level and return as they would be calculated now, beside its parent's."""
        return tables.provisional(self._known, inspect(self._known, until, progress))

    def open(self, until: date | None = None) -> Sheet:
        """Those that nobody has confirmed, largest effect first. `ref` names each."""
        waiting = self._waiting()
        found = self._found(until)
        return tables.exceptions([e | {"proposal": waiting.get(e["ref"])} for e in found.values()])

    def propose(self, *refs: str, reason: str) -> int:
        """Asks a second person to agree that these figures are right as they stand."""
        reason = require_reason(reason, "Confirming an exception")
        with self._connection.act("analyst", "Propose"):
            found, waiting = self._found(), self._waiting()
            for ref in refs:
                if ref not in found:
                    raise Refusal(f"No exception '{ref}' is open. Its figures may have changed.")
                if found[ref]["check"] in UNCONFIRMABLE:
                    raise Refusal(
                        f"{_name(found[ref])} cannot be confirmed. {found[ref]['detail']}"
                    )
                if ref in waiting:
                    raise Refusal(f"{_name(found[ref])} is already in proposal {waiting[ref]}.")
            if not (chosen := [each for ref, each in found.items() if ref in refs]):
                raise Refusal("There is no exception to confirm.")
            others = f", and {words.count(len(chosen) - 1, 'more exception')}" * (len(chosen) > 1)
            return self._proposals.submit(
                self.kind,
                chosen[0]["date"],
                f"Confirmation: {_name(chosen[0])}{others}",
                fingerprint(sorted(each["ref"] for each in chosen)),
                payload={"exceptions": chosen},
                note=reason,
                indices=sorted({index for each in chosen for index in each["indices"]}),
                securities=sorted({each["id"] for each in chosen} - {""}),
            )

    def fingerprint_now(self, proposal: Proposal) -> str:
        """It is void once any of its figures has changed, or no longer holds a day."""
        refs = {each["ref"] for each in proposal.terms.payload["exceptions"]}
        return fingerprint(sorted(refs & self._found().keys()))

    def details(self, known: Known, proposal: Proposal) -> list[Sheet]:
        return [tables.to_confirm(proposal.terms.payload["exceptions"])]

    def on_approval(self, proposal: Proposal) -> None:
        for each in proposal.terms.payload["exceptions"]:
            key = date.fromisoformat(each["date"]), each["subject"], each["check"], each["covers"]
            self._connection.entry.add(ConfirmedException(proposal.id, *key))

    def _found(self, until: date | None = None) -> dict[str, Json]:
        """By `ref`. A close that holds several indices is one, with its largest effect."""
        alike = defaultdict(list)
        for report in inspect(self._known, until):
            for each in report.exceptions:
                alike[each.key].append(each)
        found = sorted(map(_as_json, alike.values()), key=_precedence)
        return {each["ref"]: each for each in found}

    def _waiting(self) -> dict[str, int]:
        pending = self._proposals.pending(self.kind)
        return {e["ref"]: each.id for each in pending for e in each.terms.payload["exceptions"]}


def _as_json(alike: list[DayException]) -> Json:
    day, subject, check, covers = alike[0].key
    alike = sorted(alike, key=lambda each: -abs(each.effect))
    return {
        "ref": fingerprint(day.isoformat(), subject, check, covers)[:10],
        "date": day.isoformat(),
        "check": check,
        "id": alike[0].finding.id,
        "subject": subject,
        "effect_bp": alike[0].effect if math.isfinite(alike[0].effect) else None,
        "detail": alike[0].finding.detail,
        "covers": covers,
        "indices": [each.index_id for each in alike],
    }


def _precedence(each: Json) -> tuple[bool, float, str, str]:
    effect = abs(each["effect_bp"] or 0)
    return each["check"] not in UNCONFIRMABLE, -effect, each["date"], each["subject"]


def _name(each: Json) -> str:
    day = words.day(date.fromisoformat(each["date"]))
    return f"{words.capitalised(each['check'])} of {each['subject']} on {day}"
