"""The four growth and five value factors, where the universe does not supply them."""

import numpy as np

from indexadmin.core.arrays import Floats
from indexadmin.core.fundamentals import Fundamentals, quotient
from indexadmin.core.review.context import Context
from indexadmin.core.review.measures import measure

GROWTH = ("eps_growth", "book_growth", "roe", "debt_to_equity")
VALUE = (
    "earnings_to_price",
    "cash_flow_to_price",
    "sales_to_price",
    "dividend_yield",
    "book_to_price",
)
FACTORS = (*GROWTH, *VALUE)


def growth_rate(yearly: Floats) -> Floats:
    """The regression slope through four years, over the average of the last three.

    The average is taken without its sign, so that shrinking losses count as growth.
    """
    years = np.arange(4) - 1.5
    return quotient(yearly @ years / (years @ years), np.abs(yearly[:, 1:].mean(axis=1)))


@measure("three-year EPS growth", "fraction")
def eps_growth(context: Context) -> Floats:
    return growth_rate(_known(context).history("eps", 4))


@measure("three-year book value growth", "fraction")
def book_growth(context: Context) -> Floats:
    return growth_rate(_known(context).history("book_value_per_share", 4))


@measure("return on equity", "fraction")
def roe(context: Context) -> Floats:
    return _to_equity(context, "net_income")


@measure("long-term debt to equity")
def debt_to_equity(context: Context) -> Floats:
    return _to_equity(context, "long_term_debt")


@measure("earnings to price")
def earnings_to_price(context: Context) -> Floats:
    return _to_price(context, _known(context).latest("eps"))


@measure("cash flow to price")
def cash_flow_to_price(context: Context) -> Floats:
    return _to_price(context, _per_share(context, "operating_cash_flow"))


@measure("sales to price")
def sales_to_price(context: Context) -> Floats:
    return _to_price(context, _per_share(context, "sales"))


@measure("dividend yield", "fraction")
def dividend_yield(context: Context) -> Floats:
    return _to_price(context, _known(context).latest("dividend_per_share"))


@measure("book to price")
def book_to_price(context: Context) -> Floats:
    book = _known(context).optional("book_value_per_share")
    if np.isnan(book).any() and _known(context).has("book_value"):
        book = np.where(np.isnan(book), _per_share(context, "book_value"), book)
    return _to_price(context, book)


def _known(context: Context) -> Fundamentals:
    day = context.reference or context.effective
    return Fundamentals(context.market.fundamentals, context.universe.ids, day)


def _to_equity(context: Context, figure: str) -> Floats:
    """Missing where equity is negative: a loss over a deficit is no return."""
    known = _known(context)
    return quotient(known.latest(figure), np.maximum(known.latest("book_value"), 0))


def _to_price(context: Context, per_share: Floats) -> Floats:
    return quotient(per_share, context.numbers("price"))


def _per_share(context: Context, figure: str) -> Floats:
    """A company's total over all its shares, which may include classes outside the universe."""
    known = _known(context)
    reported = known.optional("shares_outstanding")
    listed = context.universe.company_sums(context.optional("shares"))
    return quotient(known.latest(figure), np.where(np.isnan(reported), listed, reported))
