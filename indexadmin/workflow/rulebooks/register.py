"""Which indices the workspace administers, and under which rulebooks."""

import difflib
import tomllib
from datetime import date

import tomli_w

from indexadmin.core import words
from indexadmin.core.derived.order import series_read
from indexadmin.core.derived.sources import index_of
from indexadmin.core.errors import Refusal
from indexadmin.core.rulebook import Rulebook
from indexadmin.store.tables.rulebooks import RulebookVersion
from indexadmin.workflow import shelf
from indexadmin.workflow.proposals import Proposer


class Register(Proposer):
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

    def names(self) -> dict[str, str]:
        """The name of each available index, by id."""
        return self._workspace.remembered(
            ("index names", self._store.version(RulebookVersion)),
            lambda: {index: rulebook.name for index, rulebook in self.available().items()},
        )

    def in_words(self, index: str, day: date | None = None) -> dict[str, list[str]]:
        """The rules in force on a day, by default today, with parents called by name."""
        rules = self.get(index).on(day or self._workspace.today)
        return rules.in_words({parent: self.get(parent).name for parent in rules.parent})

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
        """Takes shipped rulebooks in as they are today, with their parents and underlyings."""
        with self._workspace.act("analyst", "Adopt index") as entry:
            wanted, new = list(indices), []
            for index in wanted:
                rulebook = self.get(index)
                wanted += [each for each in self._made_from(rulebook) if each not in wanted]
                if index not in self.adopted() and rulebook not in new:
                    new.append(rulebook)
            for rulebook in new:
                self._keep(rulebook, None)
            if new and entry.action == "Adopt index":
                entry.summary = f"Adopted {words.listing(rulebook.name for rulebook in new)}"

    def _made_from(self, rulebook: Rulebook) -> list[str]:
        """Its parents, or the indices whose levels it reads."""
        read = dict.fromkeys(map(index_of, series_read(rulebook)))
        known = [each for each in read if each in self.adopted() or each in shelf.shipped()]
        return [*rulebook.on().parent, *known]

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
