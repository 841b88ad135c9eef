"""The same levels in bare numpy, sharing no code with the product."""

import numpy as np
import pandas as pd

from tests.benchmarks.history import BASE_VALUE, CAP, HOMES


def review_rows(days):
    """The base date, and the last close up to each quarter's third Friday."""
    months = np.unique(days.astype("datetime64[M]"))
    fridays = np.busday_offset(months[months.astype(int) % 3 == 2], 2, "forward", "Fri")
    fridays = fridays[(fridays > days[0]) & (fridays < days[-1])]
    return np.unique([0, *np.searchsorted(days, fridays, "right") - 1])


def capped(values):
    weights = values / values.sum()
    while weights.max() > CAP * (1 + 1e-12):
        free = weights < CAP
        weights = np.where(free, weights * (1 - CAP * (~free).sum()) / (weights @ free), CAP)
    return weights


def levels(close, shares, reviews):
    """The floor: a cap, then a matrix-vector product, per quarter."""
    level = np.full(len(close), float(BASE_VALUE))
    for start, end in zip(reviews, [*reviews[1:], len(close) - 1], strict=True):
        units = level[start] * capped(close[start] * shares) / close[start]
        level[start + 1 : end + 1] = close[start + 1 : end + 1] @ units
    return level


def eventful_levels(history):
    """Price, total and net return, chained a day at a time with no divisor."""
    close, days, universe = history.prices.close, history.prices.days, history.universe
    home = pd.Index(HOMES["country"]).get_indexer(universe["country"])
    fx = history.tables["fx"].pivot(index="date", columns="base", values="rate").assign(USD=1.0)
    fx, kept = fx[HOMES["currency"]].to_numpy(), 1 - HOMES["rate"].to_numpy()[home]
    actions = history.tables["actions"]
    column = pd.Index(universe["id"]).get_indexer(actions["id"])
    first = np.searchsorted(actions["ex_date"].to_numpy("datetime64[D]"), [*days, days[-1] + 1])
    terms = {name: actions[name].to_numpy() for name in ("ratio", "shares", "amount")}

    def today(name, default):
        given, at = terms[name][first[day] : first[day + 1]], column[first[day] : first[day + 1]]
        values = np.full(len(universe), default)
        values[at[given > 0]] = given[given > 0]
        return values

    shares, reviews = universe["shares"].to_numpy(), set(review_rows(days))
    growth = np.ones((len(days), 3))
    for day in range(1, len(days)):
        before = close[day - 1] * fx[day - 1, home]
        if day - 1 in reviews:
            factor = capped(before * shares) / (before * shares)
        ratio = today("ratio", 1.0)
        shares = today("shares", shares * ratio)
        held = shares * factor * fx[day, home]
        paid = today("amount", 0.0) * held
        worth = close[day] @ held + np.array([0, paid.sum(), paid @ kept])
        growth[day] = worth / (before / ratio @ (shares * factor))
    return BASE_VALUE * growth.cumprod(axis=0)
