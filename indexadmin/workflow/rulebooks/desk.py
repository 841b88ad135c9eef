"""Proposing a new index or an amendment, and what its approver sees."""

import re
import tomllib
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import tomli_w

from indexadmin.core import amending, words
from indexadmin.core.derived.eras import eras
from indexadmin.core.derived.order import in_dependency_order
from indexadmin.core.errors import Refusal
from indexadmin.core.rulebook import Document, Rulebook
from indexadmin.core.sheet import Sheet
from indexadmin.store.tables.rulebooks import RulebookVersion
from indexadmin.workflow import catalogue
from indexadmin.workflow.adoption import store_rulebook
from indexadmin.workflow.connection import require_reason
from indexadmin.workflow.fingerprints import fingerprint
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.proposals import Proposal
from indexadmin.workflow.proposals import Proposer
from indexadmin.workflow.rulebooks.draft import RuleDraft
from indexadmin.workflow.rulebooks.drafting import Drafting
from indexadmin.workflow.rulebooks.papers import changed_keys, papers


class Rulebooks(Drafting, Proposer):
    kind, title = "rules", "Rule change"

    def propose(self, draft: RuleDraft, reason: str) -> int:
        if not draft.amends:
            return self.propose_new(draft.rulebook, reason)
        with self._workspace.act("analyst", "Propose"):
            standing = self.get(draft.id)
            if standing.document_on(draft.day) != draft.before:
                raise Refusal(
                    f"The rules of {standing.name} have changed since you began. Amend them afresh."
                )
            changes = replace(draft, original=standing).changes
            if standing.amended(draft.day, changes).document_on(draft.day) != draft.document:
                raise Refusal("Text in braces, such as {name}, would be taken for a parameter.")
            return self.propose_amendment(draft.id, draft.day, changes, reason)

    def propose_file(self, file: str | Path, reason: str) -> list[int]:
        """Proposes each rulebook in a TOML file as a new index."""
        with self._workspace.act("analyst", "Propose"):
            return [self.propose_new(each, reason) for each in catalogue.in_file(Path(file))]

    def propose_new(self, rulebook: Rulebook, reason: str) -> int:
        if not re.fullmatch(r"[a-z0-9][a-z0-9._-]*", rulebook.id):
            raise Refusal(
                f"'{rulebook.id}' cannot be an id: use small letters, digits and hyphens."
            )
        if rulebook.id in self.adopted() or rulebook.id in catalogue.shipped():
            raise Refusal(
                f"There is already an index '{rulebook.id}'. Amend it, or use another id."
            )
        return self._propose(rulebook, f"New index: {rulebook.name}", None, reason)

    def propose_amendment(self, index: str, effective: date, changes: Document, reason: str) -> int:
        with self._workspace.act("analyst", "Propose"):
            self.adopt(index)
            old, new = self.get(index), self.amended(index, effective, changes, reason.strip())
            if new.document_on(effective) == old.document_on(effective):
                raise Refusal("The amendment changes nothing.")
            title = f"Rules of {old.name} from {words.day(effective)}"
            return self._propose(new, title, effective, reason)

    def propose_end(self, index: str, last_day: date, reason: str) -> int:
        """Discontinues a derived index. Levels already published after `last_day` stand."""
        self._must_be_derived(index)
        changes = {"derived": {"last_day": last_day}}
        return self.propose_amendment(index, self._unpublished(index, last_day), changes, reason)

    def propose_restart(self, index: str, day: date, level: float, reason: str) -> int:
        """Starts a derived index again as a new series, at `level` on `day`."""
        self._must_be_derived(index)
        changes: Document = {"base": {"date": day, "value": level}}
        if "last_day" in self.get(index).document_on(day)["derived"]:
            changes["derived"] = {"unset": ["last_day"]}
        return self.propose_amendment(index, day, changes, reason)

    def updates(self) -> list[str]:
        """The adopted indices whose shipped rulebooks have changed since, in a way that matters."""

        def find() -> list[str]:
            return [
                index
                for index, standing in self.adopted().items()
                if self._updated(index, self.next_day(index), "") is not standing
            ]

        return self._known.cache.get("rulebook updates", (self._known.today,), find)

    def update_changes(self, index: str, effective: date) -> Sheet:
        """The keys that `propose_update` would change."""
        return changed_keys(self.get(index), self._updated(index, effective, ""), effective)

    def propose_update(self, index: str, effective: date, reason: str) -> int:
        """Takes over what has changed in a shipped rulebook, from a day. The past stands."""
        with self._workspace.act("analyst", "Propose"):
            standing, new = self.get(index), self._updated(index, effective, reason.strip())
            if new is standing:
                raise Refusal(f"There is no newer shipped rulebook for {standing.name}.")
            title = f"Shipped rules of {standing.name} from {words.day(effective)}"
            shipped = tomli_w.dumps(catalogue.shipped()[index].document)
            return self._propose(new, title, effective, reason, shipped=shipped)

    def fingerprint_now(self, proposal: Proposal) -> str:
        return self._fingerprint(proposal.terms.subject, proposal.terms.payload["toml"])

    def details(self, known: Known, proposal: Proposal) -> list[Sheet]:
        then, terms = known.at(proposal.terms.entry), proposal.terms
        return then.cache.get(
            "papers of rules",
            (terms.id,),
            lambda: papers(then, *_proposed(proposal), terms.at.date()),
        )

    def on_approval(self, proposal: Proposal) -> None:
        if self.fingerprint_now(proposal) != proposal.terms.fingerprint:
            raise Refusal(f"Two of these proposals change the rules of {proposal.terms.subject}.")
        rulebook, effective = _proposed(proposal)
        self._check(rulebook, effective)
        store_rulebook(self._workspace.connection.entry, rulebook, proposal.id)

    def _propose(
        self, rulebook: Rulebook, title: str, effective: date | None, reason: str, **more: Any
    ) -> int:
        reason = require_reason(reason, "A change of rules")
        rulebook.validate()
        toml = tomli_w.dumps(rulebook.document)
        with self._workspace.act("analyst", "Propose"):
            self._check(rulebook, effective)
            self.adopt(*self._known.rulebooks.made_from(rulebook))
            return self._workspace.proposals.submit(
                "rules",
                rulebook.id,
                title,
                self._fingerprint(rulebook.id, toml),
                payload={"toml": toml, "effective": effective and effective.isoformat(), **more},
                note=reason,
                indices=[rulebook.id],
            )

    def _check(self, rulebook: Rulebook, effective: date | None) -> None:
        """On approval too: other rules may have been approved, and levels published, meanwhile."""
        versions = rulebook.versions()
        if len({rules.derived is None for rules in versions}) > 1:
            raise Refusal("An amendment cannot make an index derived, or stop it being so.")
        if effective and effective < (first := self._unpublished(rulebook.id, effective)):
            raise Refusal(
                f"Levels of {rulebook.name} are already published for {words.day(effective)}. "
                f"An amendment can take effect from {words.day(first)}."
            )
        for rules in (rulebook.on(effective), versions[-1]):
            self._workspace.market.calendar(rules.calendar)
            for other in {*rules.indices_read()} - {rulebook.id}:
                if self.get(other).on().derived:
                    raise Refusal(f"{self.get(other).name} is derived, and has no constituents.")
        if versions[-1].derived:
            eras(rulebook)
        elif (
            self._workspace.levels.started(rulebook.id)
            and rulebook.on(effective).base != self.get(rulebook.id).on(effective).base
        ):
            raise Refusal(f"{rulebook.name} has been started, so its base cannot change.")
        family = [rulebook]
        for member in family:
            if rulebook.id in member.on().parent:
                raise Refusal(f"{rulebook.name} would be drawn from itself.")
            known = {each.id for each in family}
            family += [
                self.get(each)
                for each in self._known.rulebooks.made_from(member)
                if each not in known
            ]
        in_dependency_order(family)

    def _must_be_derived(self, index: str) -> None:
        if not self.get(index).on().derived:
            raise Refusal(f"{self.get(index).name} is not a derived index.")

    def _unpublished(self, index: str, day: date) -> date:
        """That day, or the first after it with no published level."""
        published = self._workspace.levels.calculated_to(index)
        return max(day, published + timedelta(1)) if published else day

    def _updated(self, index: str, effective: date, note: str) -> Rulebook:
        """The standing rulebook, amended by whatever has changed in the shipped one."""
        standing = result = self.get(index)
        taken, shipped = self._last_taken(index), catalogue.shipped().get(index)
        if taken is None or shipped is None or taken.document == shipped.document:
            return standing
        dated = (each["effective"] for it in (taken, shipped, standing) for each in it.amendments)
        for day in sorted({effective, *(each for each in dated if each > effective)}):
            wanted = amending.carried(*(it.document_on(day) for it in (taken, shipped, standing)))
            if changes := amending.amendment_to(result, day, wanted):
                result = result.amended(day, changes, note)
        return result

    def _last_taken(self, index: str) -> Rulebook | None:
        """The shipped rulebook as it was when adopted, or when an update was last approved."""
        for version in reversed(self._store.select(RulebookVersion, index_id=index)):
            if version.proposal is None:
                return self._known.rulebooks.parsed(index, version.toml)
            payload = self._workspace.proposals.get(version.proposal).terms.payload
            if "shipped" in payload:
                return Rulebook(index, tomllib.loads(payload["shipped"]))
        return None

    def _fingerprint(self, index: str, toml: str) -> str:
        standing = self._store.latest(RulebookVersion, index_id=index)
        return fingerprint(index, standing and standing.toml, toml)


def _proposed(proposal: Proposal) -> tuple[Rulebook, date | None]:
    payload = proposal.terms.payload
    effective = date.fromisoformat(payload["effective"]) if payload["effective"] else None
    return Rulebook(proposal.terms.subject, tomllib.loads(payload["toml"])), effective
