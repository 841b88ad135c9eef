"""A target-exposure review."""

import numpy as np

from indexadmin.core.review.outcome import review
from indexadmin.workflow import catalogue
from tests.benchmarks.measuring import Result, best, scaled
from tests.core.factors.made_up import FIVE, cap_weights, context_of, stocks

_RULEBOOK, _TARGET = "ftse-all-world-0-4-target-exposure-comprehensive-factor", 0.4


def target_exposure(scale, folder):
    """From factor inputs that the universe supplies, so scoring them is timed too."""
    table = stocks(scaled(4000, scale, 500)).sort_values("id")
    rules = catalogue.find(_RULEBOOK).on()
    # Too few of 40,000 stocks reach the usual minimum weight for the targets to be met.
    minimum = {"min_weight": rules.weighting.min_weight / max(scale, 1)}
    rules = rules.model_copy(update={"weighting": rules.weighting.model_copy(update=minimum)})
    seconds, outcome = best(lambda: review(rules, context_of(table)), scale)
    scores = np.array([outcome.figures[f"{factor}_z"] for factor in FIVE])
    np.testing.assert_allclose(scores @ (outcome.weights - cap_weights(table)), _TARGET, atol=0.01)
    job = "A five-factor target-exposure review"
    yield Result(job, f"{len(table):,} stocks", seconds, "", "under 2 s", seconds < 2)
