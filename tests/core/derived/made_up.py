"""Tiny derived indices, small enough to work by hand."""

from datetime import date

import numpy as np
import pandas as pd

from indexadmin.core.derived.calculate import calculate
from indexadmin.core.derived.sources import Sources
from indexadmin.core.fx import ExchangeRates
from indexadmin.core.market import Market
from indexadmin.core.rulebook import Rulebook

THURSDAY = "2024-01-04"
"""Three values from here span one day and then a weekend."""


def sources(series, start=THURSDAY, fx=None, indices=None):
    """A series is a list, on the weekdays from `start`, or a mapping by date. None is a gap."""
    rows = [
        (day, name, value) for name, each in series.items() for day, value in dated(each, start)
    ]
    table = pd.DataFrame(rows, columns=["date", "name", "value"]).astype({"value": float})
    rates = [
        (day, pair[:3], pair[3:], rate)
        for pair, each in (fx or {}).items()
        for day, rate in dated(each, start)
    ]
    rates = pd.DataFrame(rates, columns=["date", "base", "quote", "rate"])
    return Sources.of(Market(series=table, fx=ExchangeRates(rates)), indices=indices)


def dated(values, start):
    if isinstance(values, dict):
        pairs = zip(pd.to_datetime(list(values)), values.values(), strict=True)
    else:
        pairs = zip(pd.bdate_range(start, periods=len(values)), values, strict=True)
    return [(day, value) for day, value in pairs if value is not None]


def rulebook(derived, base=THURSDAY, id="example", **keys):
    base = {"date": date.fromisoformat(base), "value": 100}
    return Rulebook(id, {"name": "Example", "base": base, "derived": derived, **keys})


def history(derived, series, start=THURSDAY, base=None, fx=None, indices=None, **keys):
    return calculate(rulebook(derived, base or start, **keys), sources(series, start, fx, indices))


def levels(*arguments, **keys):
    return history(*arguments, **keys).table["level"].tolist()


def days(result):
    return [f"{day:%m-%d}" for day in result.table["date"]]


def amendment(effective, **keys):
    return {"effective": date.fromisoformat(effective), **keys}


def walk(count, seed=0, daily=0.01, first=100.0):
    return (first * np.exp(np.cumsum(np.random.default_rng(seed).normal(0, daily, count)))).tolist()
