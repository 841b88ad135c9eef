"""The optimisations behind a committee's own indices."""

import numpy as np
from scipy.optimize import linprog

from indexadmin.core.calendars import exchange_calendar
from indexadmin.core.market import Market
from indexadmin.core.review.outcome import review
from tests.benchmarks.history import plain
from tests.benchmarks.measuring import Result, best, scaled
from tests.core.reviewing import context, rules

_SECTORS, _COUNTRIES, _FIGURES = 11, 36, 3


def least_squares(scale, folder):
    """A band for each sector and country, three averages, and a cap and floor for each company."""
    count, random = scaled(3000, scale, 400), np.random.default_rng(5)
    caps, figures = random.lognormal(21, 1.6, count), random.lognormal(3, 1, (_FIGURES, count))
    sector, country = (random.permutation(count) % groups for groups in (_SECTORS, _COUNTRIES))
    table = {"id": _ids(count), "price": 1.0, "shares": caps, "gics": sector, "country": country}
    table |= {f"figure_{at}": values for at, values in enumerate(figures)}
    limit, floor, start = 30 / count, 0.01 / count, caps / caps.sum()
    cap = {
        "method": "least_squares",
        "limit": limit,
        "floor": floor,
        "groups": [{"field": field, "band": 0.002} for field in ("gics", "country")],
        "averages": [{"field": f"figure_{at}", "max_relative": 0.7} for at in range(_FIGURES)],
    }
    book = rules(weighting={"caps": [cap]})
    seconds, weights = best(lambda: review(book, context(table)).weights, scale)
    groups = np.vstack([np.eye(_SECTORS)[sector].T, np.eye(_COUNTRIES)[country].T])
    rows = np.vstack([groups, -groups, figures])
    most = np.r_[groups @ start + 0.002, 0.002 - groups @ start, 0.7 * figures @ start]
    _check_optimal(weights, weights / start - 1, rows, most, (floor, limit))
    size = f"{count:,} companies, {len(groups) + _FIGURES} limits"
    yield Result("Least squares", size, seconds, "", "under 500 ms", seconds < 0.5)


def minimum_variance(scale, folder):
    count = scaled(1000, scale, 100)
    history = plain(count, 253)
    sector, prices = np.arange(count) % _SECTORS, history.prices
    table = {"id": prices.ids, "price": 1.0, "shares": 1.0, "gics": sector}
    limits = {"limit": 0.02, "groups": [{"field": "gics", "band": 0.01}]}
    book = rules(weighting={"method": "minimum_variance", "shrinkage": 0.2, **limits})

    def solve():
        known = {"market": Market(prices), "calendar": exchange_calendar("XNYS")}
        outcome = review(book, context(table, effective=prices.days[-1].item(), **known))
        return outcome.weights[outcome.context.universe.rows(prices.ids)]

    seconds, weights = best(solve, scale)
    sample = np.cov((prices.close[1:] / prices.close[:-1]).T)
    gradient = (0.8 * sample @ weights + 0.2 * np.diag(sample) * weights) / sample.mean()
    groups = np.eye(_SECTORS)[sector].T
    most = np.r_[groups.mean(axis=1) + 0.01, 0.01 - groups.mean(axis=1)]
    _check_optimal(weights, gradient, np.vstack([groups, -groups]), most, (0, 0.02))
    size = f"{count:,} companies, 252 returns"
    yield Result("Minimum variance", size, seconds, "", "under 3 s", seconds < 3)


def _ids(count):
    return [f"S{number:06}" for number in range(count)]


def _check_optimal(weights, gradient, rows, most, bounds):
    """At the optimum of a convex problem, no weights within the limits lie downhill."""
    assert (rows @ weights <= most + 1e-9).all() and abs(weights.sum() - 1) < 1e-12
    assert bounds[0] - 1e-12 <= weights.min() and weights.max() <= bounds[1] + 1e-12
    lowest = linprog(gradient, rows, most, np.ones((1, len(weights))), [1], bounds).fun
    assert gradient @ weights - lowest < 1e-7
