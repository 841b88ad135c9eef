"""The series on which a draft formula is tried."""

from __future__ import annotations

from indexadmin.core.derived.calculate import calculate
from indexadmin.core.derived.order import series_read
from indexadmin.core.derived.sources import Sources, index_of
from indexadmin.core.errors import Refusal
from indexadmin.core.rulebook import Rulebook
from indexadmin.workflow.levels.derived import Derivations


class TrialSources(Derivations):
    def read_by(self, rulebook: Rulebook, through: tuple[str, ...] = ()) -> Sources:
        """Published levels or, for a derived index that has none yet, those it would have."""
        sources, adopted = self.imported, self._known.rulebooks.adopted()
        through = (*through, rulebook.id)
        for index in dict.fromkeys(map(index_of, series_read(rulebook))):
            if index in through:
                cycle = ", which reads ".join((*through, index))
                raise Refusal(f"Derived indices cannot form a cycle: {cycle}.")
            if index not in adopted:
                continue
            if adopted[index].on().derived and not self._known.levels.started(index):
                outputs = calculate(adopted[index], self.read_by(adopted[index], through)).outputs
            else:
                outputs = self.offered(index)
            sources = sources.with_index(index, outputs)
        return sources
