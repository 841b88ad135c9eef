"""Filling a place in an index whose constituents the committee chooses."""

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Floats, Mask
from indexadmin.core.review import tables
from indexadmin.core.review.companies import Companies
from indexadmin.core.review.outcome import Outcome
from indexadmin.core.sectors import UNCLASSIFIED

CANDIDATES = "Candidates"


def balances(outcome: Outcome) -> dict[str, pd.DataFrame]:
    """By grouping, the index's mix beside that of the market it stands for."""
    titles = {by: f"{by.capitalize()} balance" for by in ("sector", "country")}
    return {
        by: outcome.exhibits[title] for by, title in titles.items() if title in outcome.exhibits
    }


def imbalance(balance: pd.DataFrame) -> float:
    """The part of the index that would have to change group for it to mirror its market."""
    return float(balance["gap"].abs().sum() / 2)


def open_places(outcome: Outcome) -> int:
    """How many companies the index is short of its count; negative if it has too many."""
    count = getattr(outcome.rules.selection, "count", None)
    return count - len(Companies.among(outcome.context, outcome.selected)) if count else 0


def company_lines(outcome: Outcome, security: str) -> Mask:
    universe = outcome.context.universe
    return universe.company_any(universe.mask([security]))


def leavers(outcome: Outcome) -> pd.DataFrame:
    """The constituents, those flagged by the rules first, then from the smallest up."""
    table = tables.positions(outcome, outcome.selected)
    misfits = outcome.exhibits.get("No longer fit", pd.DataFrame({"id": []}))["id"]
    flags = [~table["eligible"] & (table["status"] == "Keep"), table["id"].isin(misfits)]
    table = table.assign(flag=np.select(flags, ["no longer eligible", "no longer fits"], ""))
    table = table.assign(fits=table["flag"] == "").sort_values(["fits", "float_cap"])
    return table[["id", "name", "sector", "flag"]]


def candidates(outcome: Outcome, leaving: str = "") -> pd.DataFrame:
    """The candidates not yet chosen, each with the imbalance if it took the place of `leaving`."""
    context, table = outcome.context, outcome.exhibits[CANDIDATES]
    table = table[~outcome.selected[context.universe.rows(table["id"])]].reset_index(drop=True)
    known = tables.securities(context).replace({"country": {"": UNCLASSIFIED}})
    rows = context.universe.rows(table["id"])
    table = table.assign(**{key: known[key].to_numpy()[rows] for key in ("name", "country")})
    staying = outcome.selected & ~company_lines(outcome, leaving)
    caps = pd.Series(np.nan_to_num(context.optional("float_cap")) * staying)
    for by, balance in balances(outcome).items():
        held = caps.groupby(known[by]).sum()
        market = balance.set_index(by)["universe_weight"].reindex(held.index, fill_value=0.0)
        joins = table[by].to_numpy()[:, None] == held.index.to_numpy()
        sizes = held.to_numpy() + joins * table["float_cap"].to_numpy()[:, None]
        table[f"{by}_imbalance"] = _distance(sizes, market.to_numpy(float))
    return table


def why_no_candidates(outcome: Outcome) -> str:
    """Either the universe holds only constituents, or the screens keep all the others out."""
    screening = outcome.screening
    others = screening.pool & ~outcome.context.universe.company_any(outcome.selected)
    if not others.any():
        return "Load a universe that is wider than the index."
    failing = [(rule, result, others & ~result.passed) for rule, result in screening.results]
    if not any(rows.any() for *_, rows in failing):
        return "Every other eligible company has already been chosen."
    rule, result, rows = max(failing, key=lambda each: int(each[2].sum()))
    example = int(np.flatnonzero(rows)[0])
    return (
        f"None of the {others.sum():,} other securities is eligible. {rows.sum():,} fail "
        f"'{rule.title}'; for {outcome.context.universe.ids[example]}, {result.explain(example)}. "
        "If that screen reads prices or volumes, check that enough history is loaded."
    )


def _distance(sizes: Floats, market: Floats) -> Floats:
    gaps: Floats = np.abs(sizes / sizes.sum(axis=1, keepdims=True) - market)
    return np.asarray(gaps.sum(axis=1) / 2, float)
