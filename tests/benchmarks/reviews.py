"""Reviews in a workspace: one after an override, and a whole family."""

from datetime import date

import numpy as np
import pandas as pd

from indexadmin import Workspace
from tests.benchmarks.measuring import Result, duration, scaled, timed
from tests.committee import PASSPHRASE, Committee, file

_AS_OF, _EFFECTIVE = date(2024, 5, 10), date(2024, 6, 21)
_SEGMENTS = {"sp-500": (0, 500), "sp-400": (500, 900), "sp-600": (900, 1500), "sp-100": (0, 100)}
_INDUSTRIES = (
    *("10102010", "15101010", "20101010", "25102010", "30201030", "35202010", "40101010"),
    *("40101015", "45103010", "50203010", "55101010", "60101010"),
)


def universe(securities):
    """Largest first, with every column that the S&P U.S. screens read."""
    random = np.random.default_rng(3)
    caps = 3e12 / np.arange(1, securities + 1) ** 0.95
    price = random.uniform(10, 400, securities).round(2)
    return pd.DataFrame(
        {
            "id": [f"S{number:06}" for number in random.permutation(securities)],
            "name": [f"Company {number:X} Inc" for number in random.permutation(securities)],
            "country": random.choice(["US", "CA"], securities, p=[0.98, 0.02]),
            "exchange": random.choice(["XNYS", "XNAS"], securities),
            "security_type": "common",
            "gics": np.resize(_INDUSTRIES, securities),
            "price": price,
            "shares": (caps / price).round(),
            "iwf": random.uniform(0.5, 1, securities).round(2),
            "files_domestic_reports": True,
            "annual_value_traded": (caps * random.uniform(0.5, 3, securities)).round(),
            "min_monthly_volume": random.integers(2e5, 1e8, securities),
            "earnings_last_quarter": (caps * random.normal(0.01, 0.01, securities)).round(),
            "earnings_last_year": (caps * random.normal(0.04, 0.03, securities)).round(),
            "listed_on": date(2010, 1, 4),
        }
    )


def override(scale, folder):
    """From forcing a constituent out, with its audit entry, to the new weights."""
    table = universe(scaled(10_000, scale, 100))
    with _workspace(table, {"sp-total-market": table["id"]}, folder) as workspace:
        reviews, times = workspace.reviews, []
        review = reviews.open("sp-total-market", _EFFECTIVE).id

        def force_out():
            reviews.force_out(review, leaving, "For the benchmark.")
            return reviews.worked(review).outcome

        for leaving in reviews.table(review)["id"][:5]:
            seconds, outcome = timed(force_out)
            times.append(seconds)
            held = table[table["id"].isin(outcome.constituents)].sort_values("id")
            caps = held["price"] * held["shares"] * held["iwf"]
            assert leaving not in outcome.constituents and len(held) > 0.9 * len(table)
            np.testing.assert_allclose(outcome.weights[outcome.held], caps / caps.sum())
    job, seconds = "A review recomputed after an override", float(np.median(times))
    yield Result(job, f"{len(table):,} securities", seconds, "", "under 200 ms", seconds < 0.2)


def family(scale, folder):
    """Opening every review that falls due in June, and working each out."""
    table = universe(scaled(4000, scale, 1600))
    members = {index: table["id"][first:end] for index, (first, end) in _SEGMENTS.items()}
    with _workspace(table, members | {"sp-total-market": table["id"]}, folder) as workspace:
        families, parents = workspace.reviews.family, ("sp-total-market", "sp-500")

        def review():
            for parent in parents:
                plan = families.plan(parent, _EFFECTIVE)
                due = [each.index for each in plan if not each.hindrance]
                families.open(parent, _EFFECTIVE, indices=due)
            lines = (line for parent in parents for line in families.inspect(parent, _EFFECTIVE))
            return {line.review.draft.index_id: line for line in lines}

        seconds, lines = timed(review)
        assert not [line.obstacle for line in lines.values() if line.obstacle]
        assert lines["sp-500-equal-weight"].constituents == lines["sp-500"].constituents == 500
        beside = ""
        if scale >= 1:
            ids = [line.review.id for line in lines.values()]
            proposing, _ = timed(lambda: workspace.reviews.propose(*ids))
            beside = f"proposing them all takes a further {duration(proposing)}"
    job, size = "A quarter's S&P U.S. reviews", f"{len(lines)} indices, {len(table):,} securities"
    yield Result(job, size, seconds, beside, "under 5 s", seconds < 5)


def _workspace(table, members, folder):
    """Opened afresh, so that nothing is remembered from loading it."""
    committee = Committee(folder / "reviews.db")
    committee.ann.data.load("universe", file(table.to_csv(index=False)), as_of=_AS_OF)
    for index, ids in members.items():
        listed = file(ids.to_csv(index=False))
        committee.ann.data.load("members", listed, members_of=index, as_of=_AS_OF)
    committee.close()
    workspace = Workspace.open(folder / "reviews.db", clock=lambda: committee.now.replace(month=6))
    workspace.sign_in("ann", PASSPHRASE)
    return workspace
