"""What has changed in a shipped rulebook since the workspace adopted it."""

import tomllib
from datetime import date

from indexadmin.core import amending
from indexadmin.core.rulebook import Rulebook
from indexadmin.core.sheet import Sheet
from indexadmin.store.tables.rulebooks import RulebookVersion
from indexadmin.workflow import catalogue
from indexadmin.workflow.known import Known
from indexadmin.workflow.rulebooks.drafting import Drafting
from indexadmin.workflow.rulebooks.papers import changed_keys


class ShippedUpdates:
    def __init__(self, known: Known) -> None:
        self._known = known

    def updates(self) -> list[str]:
        """The adopted indices whose shipped rulebooks have changed since, in a way that matters."""
        known, next_day = self._known, Drafting(self._known).next_day

        def find() -> list[str]:
            return [
                index
                for index, current in known.rulebooks.adopted().items()
                if self.updated(index, next_day(index), "") is not current
            ]

        return known.cache.get("rulebook updates", (known.today,), find)

    def update_changes(self, index: str, effective: date) -> Sheet:
        """The keys that `propose_update` would change."""
        return changed_keys(
            self._known.rulebooks.get(index), self.updated(index, effective, ""), effective
        )

    def updated(self, index: str, effective: date, note: str) -> Rulebook:
        """The rulebook in force, amended by whatever has changed in the shipped one."""
        current = result = self._known.rulebooks.get(index)
        taken, shipped = self._last_taken(index), catalogue.shipped().get(index)
        if taken is None or shipped is None or taken.document == shipped.document:
            return current
        if bool(shipped.on().derived) != bool(current.on().derived):
            return current  # No amendment can change the kind of an index.
        dated = (each["effective"] for it in (taken, shipped, current) for each in it.amendments)
        for day in sorted({effective, *(each for each in dated if each > effective)}):
            wanted = amending.carried(*(it.document_on(day) for it in (taken, shipped, current)))
            if changes := amending.amendment_to(result, day, wanted):
                result = result.amended(day, changes, note)
        return result

    def _last_taken(self, index: str) -> Rulebook | None:
        """The shipped rulebook as it was when adopted, or when an update was last approved."""
        for version in reversed(self._known.store.select(RulebookVersion, index_id=index)):
            if version.proposal is None:
                return self._known.rulebooks.parsed(index, version.toml)
            payload = self._known.proposals.get(version.proposal).terms.payload
            if "shipped" in payload:
                return Rulebook(index, tomllib.loads(payload["shipped"]))
        return None
