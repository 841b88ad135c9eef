"""Month-end fundamentals: an index's ten ratios and each constituent's five.

`holdings` has `id,company,price,fx,shares,index_shares`. Index shares already carry the IWF, AWF
and style fraction. A share class outside the index belongs there too, with no index shares, so
that it takes its part of the company's figures.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.arrays import Floats, quotient
from indexadmin.core.errors import Refusal
from indexadmin.core.fundamentals import Basis, Fundamentals
from indexadmin.core.market import Market
from indexadmin.core.sheet import Column, Sheet

INDEX_RATIOS = (
    Column("pe_fy0", "P/E, last fiscal year", "number"),
    Column("pe_fy1", "P/E, one year forward", "number"),
    Column("pe_fy2", "P/E, two years forward", "number"),
    Column("pe_trailing", "P/E, trailing 12 months", "number"),
    Column("price_to_book", "Price to book", "number"),
    Column("price_to_cash_flow", "Price to cash flow", "number"),
    Column("price_to_sales", "Price to sales", "number"),
    Column("roe", "Return on equity", "percent"),
    Column("dividend_yield", "Dividend yield", "percent"),
    Column("indicated_yield", "Indicated yield", "percent"),
)
_MULTIPLES = ("pe_trailing", "price_to_book", "price_to_cash_flow", "price_to_sales")
"""The price multiples that are also given for each constituent."""


@dataclass(frozen=True, eq=False)
class Ratios:
    index: pd.DataFrame
    """`ratio,name,value,coverage`: coverage is the weight of the constituents that have data."""
    constituents: pd.DataFrame
    """`id,weight,multiclass_factor` and the five ratios. Yields are fractions, here and above."""

    def sheets(self) -> tuple[Sheet, Sheet]:
        """The index's ratios in one row, each in its own unit, and the constituents'."""
        row = pd.DataFrame([self.index["value"].to_numpy()], columns=list(self.index["ratio"]))
        own = [each for each in INDEX_RATIOS if each.key in self.constituents]
        factor = Column("multiclass_factor", "Multi-class factor", "factor")
        return (
            Sheet.of("Index ratios", row, INDEX_RATIOS),
            Sheet.of("Constituent ratios", self.constituents, ["id", "weight", factor, *own]),
        )


def month_end(
    holdings: pd.DataFrame,
    fundamentals: pd.DataFrame,
    day: date | None,
    market: Market | None = None,
) -> Ratios:
    """The ratios of the index as it stands, from the figures known on the day.

    With a `market`, and a `currency` in the holdings, the figures follow splits and are converted.
    """
    lines = _Lines(holdings, fundamentals, day, market)
    figures, dividends = _per_share_figures(lines), _dividends(lines)
    found = {key: lines.ratio(lines.price, per_share) for key, per_share in figures.items()}
    found["roe"] = lines.ratio(figures["pe_fy0"], figures["price_to_book"])
    found |= {key: lines.payout(per_share) for key, per_share in dividends.items()}
    index = pd.DataFrame(
        [(each.key, each.heading, *found[each.key]) for each in INDEX_RATIOS],
        columns=["ratio", "name", "value", "coverage"],
    )
    constituents = pd.DataFrame(
        {
            "id": lines.known.ids,
            "weight": lines.weights,
            "multiclass_factor": lines.multiclass_factor,
            **{key: quotient(lines.price, figures[key]) for key in _MULTIPLES},
            "indicated_yield": quotient(dividends["indicated_yield"], lines.price),
        }
    )
    return Ratios(index, constituents[lines.held].reset_index(drop=True))


class _Lines:
    """The share lines in order of id. Every amount is in the index's currency."""

    def __init__(
        self,
        holdings: pd.DataFrame,
        fundamentals: pd.DataFrame,
        day: date | None,
        market: Market | None,
    ) -> None:
        holdings = holdings.sort_values("id", ignore_index=True)
        ids = holdings["id"]
        basis = Basis(market, holdings["currency"].to_numpy(object), day) if market else None
        self.known = Fundamentals(fundamentals, ids.to_numpy(object), day, basis=basis)
        self.fx, self.shares, self.index_shares = (
            holdings[name].to_numpy(float) for name in ("fx", "shares", "index_shares")
        )
        self.price: Floats = holdings["price"].to_numpy(float) * self.fx
        self.held = self.index_shares != 0
        values = np.where(self.held, self.price * self.index_shares, 0.0)
        if len(lacking := ids[np.isnan(values)]):
            raise Refusal(f"There is no market value for {words.listing(lacking)}.")
        if not values.sum() > 0:
            raise Refusal("The index holds nothing of value, so it has no ratios.")
        self.weights = values / values.sum()
        named = holdings.get("company", ids)
        self._company = pd.factorize(named.where(named.fillna("") != "", ids))[0]
        self.company_shares = np.bincount(self._company, self.shares).astype(float)[self._company]
        self.multiclass_factor = quotient(self.shares, self.company_shares)

    def per_share(self, company_total: Floats) -> Floats:
        """A line's part of a company's total, which any one of its lines may have reported."""
        total = pd.Series(company_total * self.fx).groupby(self._company).transform("first")
        own = np.where(np.isnan(company_total), total, company_total * self.fx)
        return quotient(own * self.multiclass_factor, self.shares)

    def ratio(self, above: Floats, below: Floats) -> tuple[float, float]:
        """One sum over another and its coverage. A line that lacks either is left out of both."""
        used = self.held & ~np.isnan(above) & ~np.isnan(below)
        top, bottom = (each[used] @ self.index_shares[used] for each in (above, below))
        return (top / bottom if bottom else np.nan), self.weights[used].sum()

    def payout(self, dividend: Floats) -> tuple[float, float]:
        """A yield and its coverage. A line without a dividend stays in, and pays nothing."""
        coverage = self.weights[~np.isnan(dividend)].sum()
        return self.ratio(np.nan_to_num(dividend), self.price)[0] if coverage else np.nan, coverage


def _per_share_figures(lines: _Lines) -> dict[str, Floats]:
    """For each price multiple, the figure per share that the price is divided by."""

    def earnings(eps: str, share_count: str) -> Floats:
        count = lines.known.optional(share_count)
        return lines.known.optional(eps) * np.where(np.isnan(count), lines.company_shares, count)

    totals = {
        "pe_fy0": earnings("eps", "average_shares"),
        "pe_fy1": earnings("eps_fy1", "shares_outstanding"),
        "pe_fy2": earnings("eps_fy2", "shares_outstanding"),
        "pe_trailing": earnings("eps_ltm", "average_shares_ltm"),
        "price_to_book": lines.known.optional("book_value"),
        "price_to_cash_flow": lines.known.optional("operating_cash_flow"),
        "price_to_sales": lines.known.optional("sales"),
    }
    return {key: lines.per_share(total) for key, total in totals.items()}


def _dividends(lines: _Lines) -> dict[str, Floats]:
    dilution = np.nan_to_num(lines.known.optional("dilution_factor"), nan=1.0)
    return {
        "dividend_yield": lines.known.optional("dividend_per_share") * lines.fx,
        "indicated_yield": lines.known.optional("indicated_dividend") * dilution * lines.fx,
    }
