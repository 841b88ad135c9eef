"""Made-up stocks, and style reviews to run on them."""

import numpy as np
import pandas as pd

from indexadmin.core.review.context import Context
from indexadmin.core.review.outcome import review
from indexadmin.core.rules import Rules
from indexadmin.core.style.factors import FACTORS
from indexadmin.core.universe import Universe

INDUSTRIES = ["45103010", "45102010", "40101010"]


def stocks(count=60, seed=1):
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "id": [f"S{number:03}" for number in range(count)],
            "price": random.uniform(5, 50, count),
            "shares": random.uniform(1e6, 1e8, count),
            "iwf": random.uniform(0.3, 1, count),
            "gics": np.resize(INDUSTRIES, count),
            **{factor: random.standard_t(3, count) / 10 for factor in FACTORS},
        }
    )


def run(table, method="style", style="growth", keys=None, **context):
    rules = Rules.model_validate(
        {
            "name": "Example",
            "currency": "CNY",
            "base": {"date": "2024-01-02", "value": 1000},
            "parent": "parent",
            "weighting": {"method": method, "style": style, **(keys or {})},
        }
    )
    return review(rules, Context(Universe(table), "CNY", **context))


def figures(outcome):
    columns = {"weight": outcome.weights, "awf": outcome.awf, **outcome.figures}
    return pd.DataFrame(columns, index=outcome.context.universe.ids)
