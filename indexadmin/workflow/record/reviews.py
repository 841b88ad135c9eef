"""A proposed review, calculated again from what was known when it was proposed."""

import pandas as pd

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.workflow import review_calculation
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.proposals import Proposal
from indexadmin.workflow.reproduction import Reproduction, compare
from indexadmin.workflow.reviews.results import TABLES


def of_review(known: Known, proposal: Proposal) -> Reproduction:
    terms = proposal.terms
    # With nothing cached, so that the stored inputs themselves are read and the rules run.
    past = known.at(terms.entry, afresh=True)
    then = past.reviews
    review = then.get(int(terms.subject))
    basis = (
        f"Recalculated from the data known at audit entry {terms.entry}, when it was proposed "
        f"on {words.day(terms.at.date())}."
    )
    try:
        again = review_calculation.calculate(past, review.draft)
    except Refusal as refusal:
        return Reproduction.of(review.title, basis, [("Review", "result", "stored", str(refusal))])
    found = compare(
        then.stored(proposal.id, "constituents").set_index("id"),
        TABLES["constituents"](again.outcome).set_index("id"),
    )
    # The reasons are left out: they are words about the figures, and may be reworded.
    found += compare(
        then.stored(proposal.id, "changes").set_index("id")[["status"]],
        TABLES["changes"](again.outcome).set_index("id"),
    )
    found += compare(
        then.stored(proposal.id, "sectors").set_index("sector"),
        TABLES["sectors"](again.outcome).set_index("sector"),
    )
    found += compare(
        _headlines(then.result(proposal.id).turnover, terms.fingerprint),
        _headlines(again.outcome.turnover, again.fingerprint),
    )
    return Reproduction.of(review.title, basis, dict.fromkeys(found))


def _headlines(turnover: float | None, fingerprint: str) -> pd.DataFrame:
    return pd.DataFrame({"turnover": [turnover], "fingerprint": [fingerprint]}, index=["Review"])
