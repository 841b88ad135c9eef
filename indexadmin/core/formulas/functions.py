"""The functions that a formula may call, and the arithmetic of those that compare securities."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from indexadmin.core.arrays import Floats

MAX_DAYS = 5040
"""Twenty years of business days."""


@dataclass(frozen=True)
class Setting:
    """An argument that must be written as a plain number."""

    name: str
    least: float
    most: float
    whole: bool = True
    default: float | None = None


@dataclass(frozen=True)
class Function:
    usage: str
    gives: str
    scope: Literal["security", "universe", "prices", "accounts"] = "security"
    """What it reads: one security's figures, everyone's, price history or the fundamentals."""
    arguments: int = 1
    """How many arguments come before the settings."""
    takes_more: bool = False
    """Whether any number of further arguments may follow."""
    settings: tuple[Setting, ...] = ()

    @property
    def name(self) -> str:
        return self.usage.partition("(")[0]


def _of_prices(usage: str, gives: str, *settings: Setting) -> Function:
    return Function(usage, gives, "prices", 0, settings=settings)


_DAYS, _RETURNS = Setting("n", 1, MAX_DAYS), Setting("n", 2, MAX_DAYS)
_SKIP = Setting("skip", 0, MAX_DAYS, default=0)

FUNCTIONS = {
    function.name: function
    for function in (
        Function("abs(x)", "The value without its sign"),
        Function("log(x)", "The natural logarithm"),
        Function("sqrt(x)", "The square root"),
        Function("min(a, b, ...)", "The lowest of several", arguments=2, takes_more=True),
        Function("max(a, b, ...)", "The highest of several", arguments=2, takes_more=True),
        Function("if_else(test, a, b)", "a where the test holds, else b", arguments=3),
        Function(
            "coalesce(a, b, ...)", "The first that is not missing", arguments=2, takes_more=True
        ),
        Function("missing(x)", "Whether the value is missing"),
        Function("prefix(code, n)", "The first n characters", settings=(Setting("n", 1, 100),)),
        Function("rank(x)", "1 for the highest; ties share the better rank", "universe"),
        Function("percentile(x)", "From 0 for the lowest to 1 for the highest", "universe"),
        Function("zscore(x)", "Standard deviations from the mean", "universe"),
        Function(
            "winsorise(x, low, high)",
            "The value, clipped at two quantiles",
            "universe",
            settings=(Setting("low", 0, 1, whole=False), Setting("high", 0, 1, whole=False)),
        ),
        Function("mean(x)", "The mean of all securities", "universe"),
        Function("median(x)", "The median of all securities", "universe"),
        Function("total(x)", "The sum over all securities", "universe"),
        _of_prices("daily_volatility(n)", "Annualised volatility of n daily returns", _RETURNS),
        _of_prices("price_return(n, skip=0)", "The price return over n days", _DAYS, _SKIP),
        _of_prices("total_return(n, skip=0)", "The same with dividends reinvested", _DAYS, _SKIP),
        _of_prices("daily_beta(n)", "Beta to the universe over n daily returns", _RETURNS),
        _of_prices("value_traded(n)", "The average daily value traded over n days", _DAYS),
        Function(
            "years_ago(figure, n)",
            "A figure of the fundamentals as it stood n years before",
            "accounts",
            settings=(Setting("n", 0, 50),),
        ),
    )
}


def _rank(values: Floats, peers: Floats) -> Floats:
    return (1 + len(peers) - np.searchsorted(peers, values, "right")).astype(float)


def _percentile(values: Floats, peers: Floats) -> Floats:
    """Ties share the middle of their places, except that the ends are always 0 and 1."""
    if peers[0] == peers[-1]:
        return np.full(len(values), np.nan)
    below, up_to = (np.searchsorted(peers, values, side) for side in ("left", "right"))
    middle = (below + up_to - 1) / 2 / (len(peers) - 1)
    return np.select([values <= peers[0], values >= peers[-1]], [0.0, 1.0], middle)


def _zscore(values: Floats, peers: Floats) -> Floats:
    # Equal values can have a deviation of 1e-17 after rounding, so they are tested directly.
    deviation = peers.std() if peers[0] < peers[-1] else np.nan
    scores: Floats = (values - peers.mean()) / deviation
    return scores


def _winsorise(values: Floats, peers: Floats, low: float, high: float) -> Floats:
    clipped: Floats = np.clip(values, *np.quantile(peers, [low, high]))
    return clipped


AGAINST_PEERS: dict[str, Callable[..., Floats]] = {
    "rank": _rank,
    "percentile": _percentile,
    "zscore": _zscore,
    "winsorise": _winsorise,
}
"""Each takes securities' own values, then their peers' in ascending order, then its settings."""

SUMMARIES: dict[str, Callable[[Floats], float]] = {
    "mean": np.mean,
    "median": np.median,
    "total": np.sum,
}
"""Each takes the peers' values, and gives one figure for them all."""
