"""The workspace's indices, and changes to their rules."""

import difflib
import re
import tomllib
from datetime import date
from pathlib import Path

import pandas as pd
import tomli_w

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.core.rulebook import Document, Rulebook
from indexadmin.core.sheet import Sheet
from indexadmin.store.tables.rulebooks import RulebookVersion
from indexadmin.workflow import shelf
from indexadmin.workflow.desk import fingerprint, reasoned
from indexadmin.workflow.proposals import Proposal, Proposer


class Rulebooks(Proposer):
    def adopted(self) -> dict[str, Rulebook]:
        """The indices that this workspace administers, by id."""

        def read() -> dict[str, Rulebook]:
            latest = {each.index_id: each for each in self._store.select(RulebookVersion)}
            return {index: self._parsed(version) for index, version in sorted(latest.items())}

        return self._workspace.remembered(("rulebooks", self._store.version(RulebookVersion)), read)

    def available(self) -> dict[str, Rulebook]:
        """The adopted rulebooks, then the shipped ones that could be."""
        adopted, shipped = self.adopted(), shelf.shipped()
        return adopted | {
            index: shipped[index] for index in sorted(shipped) if index not in adopted
        }

    def get(self, index: str) -> Rulebook:
        if found := self.adopted().get(index) or shelf.shipped().get(index):
            return found
        close = difflib.get_close_matches(index, [*self.adopted(), *shelf.shipped()], 3, 0.7)
        hint = f" Is it {words.listing(close, 'or')}?" if close else ""
        raise Refusal(f"There is no index '{index}'.{hint}")

    def rests_on(self, index: str) -> list[str]:
        """Every index whose constituents this one's reviews read, directly or through others."""

        def follow() -> list[str]:
            found = list(self.get(index).on().indices_read())
            for other in found:
                found += [each for each in self.get(other).on().indices_read() if each not in found]
            return found

        return self._workspace.remembered(
            ("rests on", index, self._store.version(RulebookVersion)), follow
        )

    def adopt(self, *indices: str) -> None:
        """Takes shipped rulebooks, with their parents, into the workspace as they are today."""
        with self._workspace.act("analyst", "Adopt index") as entry:
            wanted, new = list(indices), []
            for index in wanted:
                rulebook = self.get(index)
                wanted += [parent for parent in rulebook.on().parent if parent not in wanted]
                if index not in self.adopted() and rulebook not in new:
                    new.append(rulebook)
            for rulebook in new:
                self._keep(rulebook, None)
            if new and entry.action == "Adopt index":
                entry.summary = f"Adopted {words.listing(rulebook.name for rulebook in new)}"

    def propose_file(self, file: str | Path, reason: str) -> list[int]:
        """Proposes each rulebook in a TOML file as a new index."""
        with self._workspace.act("analyst", "Propose"):
            return [self.propose_new(each, reason) for each in shelf.in_file(Path(file))]

    def propose_new(self, rulebook: Rulebook, reason: str) -> int:
        if not re.fullmatch(r"[a-z0-9][a-z0-9._-]*", rulebook.id):
            raise Refusal(
                f"'{rulebook.id}' cannot be an id: use small letters, digits and hyphens."
            )
        if rulebook.id in self.adopted() or rulebook.id in shelf.shipped():
            raise Refusal(
                f"There is already an index '{rulebook.id}'. Amend it, or use another id."
            )
        return self._propose(rulebook, f"New index: {rulebook.name}", None, reason)

    def amended(self, index: str, effective: date, changes: Document, note: str) -> Rulebook:
        """The rulebook as it would be with this amendment. Nothing is stored."""
        old = self.get(index)
        amendment = {"effective": effective, "note": note, **changes}
        return Rulebook(index, old.document | {"amendments": [*old.amendments, amendment]})

    def propose_amendment(self, index: str, effective: date, changes: Document, reason: str) -> int:
        if not changes:
            raise Refusal("The amendment changes nothing.")
        with self._workspace.act("analyst", "Propose"):
            self.adopt(index)
            new = self.amended(index, effective, changes, reason)
            title = f"Rules of {self.get(index).name} from {words.day(effective)}"
            return self._propose(new, title, effective, reason)

    def fingerprint_now(self, proposal: Proposal) -> str:
        return self._fingerprint(proposal.terms.subject, proposal.terms.payload["toml"])

    def details(self, proposal: Proposal) -> list[Sheet]:
        index, payload = proposal.terms.subject, proposal.terms.payload
        day = date.fromisoformat(payload["effective"]) if payload["effective"] else None
        before = self._workspace.at(proposal.terms.entry).rulebooks.adopted().get(index)
        old = before.on(day).in_words() if before else {}
        new = Rulebook(index, tomllib.loads(payload["toml"])).on(day).in_words()
        rows = [
            (change, section, line)
            for section in old | new
            for change, lines, others in (("Removed", old, new), ("Added", new, old))
            for line in lines.get(section, [])
            if line not in others.get(section, [])
        ]
        return [Sheet.of("Rules", pd.DataFrame(rows, columns=["change", "section", "rule"]))]

    def on_approval(self, proposal: Proposal) -> None:
        if self.fingerprint_now(proposal) != proposal.terms.fingerprint:
            raise Refusal(f"Two of these proposals change the rules of {proposal.terms.subject}.")
        document = tomllib.loads(proposal.terms.payload["toml"])
        self._keep(Rulebook(proposal.terms.subject, document), proposal.id)

    def _propose(self, rulebook: Rulebook, title: str, effective: date | None, reason: str) -> int:
        reason = reasoned(reason, "A change of rules")
        rulebook.validate()
        rules, toml = rulebook.on(), tomli_w.dumps(rulebook.document)
        with self._workspace.act("analyst", "Propose"):
            self._workspace.market.calendar(rules.calendar)
            for other in rules.indices_read():
                if other != rulebook.id:
                    self.get(other)
            ancestors = list(rules.parent)
            for parent in ancestors:
                if parent == rulebook.id:
                    raise Refusal(f"{rulebook.name} would be drawn from itself.")
                ancestors += [
                    each for each in self.get(parent).on().parent if each not in ancestors
                ]
            self.adopt(*rules.parent)
            return self._workspace.proposals.submit(
                "rules",
                rulebook.id,
                title,
                self._fingerprint(rulebook.id, toml),
                payload={"toml": toml, "effective": effective and effective.isoformat()},
                note=reason,
                indices=[rulebook.id],
            )

    def _fingerprint(self, index: str, toml: str) -> str:
        standing = self._store.latest(RulebookVersion, index_id=index)
        return fingerprint(index, standing and standing.toml, toml)

    def _keep(self, rulebook: Rulebook, proposal: int | None) -> None:
        entry = self._store.open_entry
        assert entry is not None
        entry.add(RulebookVersion(rulebook.id, tomli_w.dumps(rulebook.document), proposal))
        entry.indices.add(rulebook.id)
        self._workspace.market.keep_calendar(rulebook.on().calendar)

    def _parsed(self, version: RulebookVersion) -> Rulebook:
        return self._workspace.remembered(
            ("rulebook", version.index_id, version.toml),
            lambda: Rulebook(version.index_id, tomllib.loads(version.toml)),
        )
