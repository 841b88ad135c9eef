"""The series that a derived index reads when it is backtested, or tried as a draft."""

from collections.abc import Callable

from indexadmin.core.derived.calculate import calculate
from indexadmin.core.derived.order import series_read
from indexadmin.core.derived.sources import IndexOutputs, Sources, index_of
from indexadmin.core.errors import Refusal
from indexadmin.core.rulebook import Rulebook
from indexadmin.workflow.known import Known
from indexadmin.workflow.levels.derived import Derivations

StandIn = Callable[[str, tuple[str, ...]], IndexOutputs | None]
"""Given an index with no levels and the derived indices waiting for it, what to read instead."""


def sources_read(
    known: Known, rulebook: Rulebook, stand_in: StandIn, through: tuple[str, ...]
) -> Sources:
    """Loaded series and published levels, with a stand-in for any index that has neither."""
    derivations, through = Derivations(known), (*through, rulebook.id)
    sources = derivations.imported
    for name in series_read(rulebook):
        if (index := index_of(name)) in through:
            cycle = ", which reads ".join((*through, index))
            raise Refusal(f"Derived indices cannot form a cycle: {cycle}.")
        if known.levels.calculated_to(index):
            sources = sources.with_index(index, derivations.offered(index))
        elif index not in sources.indices and not sources.find(name):
            outputs = stand_in(index, through)
            # With no stand-in, the formula says which series it lacks.
            sources = sources.with_index(index, outputs) if outputs else sources
    return sources


def trial_sources(known: Known, rulebook: Rulebook, through: tuple[str, ...] = ()) -> Sources:
    """For the editor's preview, which must be quick: only a derived index is stood in for."""

    def stand_in(index: str, waiting: tuple[str, ...]) -> IndexOutputs | None:
        if not (other := known.rulebooks.adopted().get(index)):
            return None
        if not other.on().derived:
            return Derivations(known).offered(index)  # It refuses, and names the index.
        return calculate(other, trial_sources(known, other, waiting)).outputs

    return sources_read(known, rulebook, stand_in, through)
