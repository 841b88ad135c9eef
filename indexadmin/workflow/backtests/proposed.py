"""The backtest that goes with a proposed index or amendment."""

from datetime import date

from indexadmin.core.analytics.comparison import Comparison
from indexadmin.core.errors import Refusal
from indexadmin.core.progress import Progress, silent
from indexadmin.core.rulebook import Rulebook
from indexadmin.workflow.backtests.comparing import MARKET, compare
from indexadmin.workflow.backtests.result import Candidate
from indexadmin.workflow.backtests.running import Backtester
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.rulebooks import proposed_rules

PRESENT, PROPOSED = "Present rules", "Proposed rules"


def of_proposal(known: Known, proposal: int, progress: Progress = silent) -> Comparison:
    """On the data that the workspace held when it was proposed, so it never changes."""
    found = known.proposals.get(proposal)
    if found.terms.kind != "rules":
        raise Refusal(f"Proposal {proposal} is not a new index or an amendment.")
    new, effective = proposed_rules(found)
    return of_change(known.at(found.terms.entry), new, effective or found.terms.at.date(), progress)


def of_change(known: Known, new: Rulebook, day: date, progress: Progress = silent) -> Comparison:
    """The rules proposed for a day, as if they had always applied, against the index's present
    rules or else the market. It covers all the history there is, so nobody picks the period."""

    def flattened(rulebook: Rulebook, title: str) -> Candidate:
        return Candidate(Rulebook(new.id, rulebook.document_on(day)), title, is_draft=True)

    old = known.rulebooks.adopted().get(new.id)
    benchmark = flattened(old, PRESENT) if old else MARKET
    proposed = [flattened(new, PROPOSED if old else new.name)]
    return compare(known, Backtester(known), proposed, benchmark, None, "total_return", 1, progress)
