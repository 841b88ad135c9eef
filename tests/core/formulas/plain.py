"""Formulas worked out the slow way: one security at a time, with None for a missing value.

A formula is a tuple of an operation and its arguments, a column's name or a number.
"""

import math
import operator
import statistics

BINARY = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": math.pow,
    "<": operator.lt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
STRICT = BINARY | {
    "abs": abs,
    "log": math.log,
    "sqrt": math.sqrt,
    "min": min,
    "max": max,
    "not": operator.not_,
    "in": lambda x: x in (1, -2),
}
ACROSS = ("rank", "percentile", "zscore", "winsorise", "mean", "median", "total")


def written(formula):
    if not isinstance(formula, tuple):
        return f"({formula})"
    name, *rest = formula
    if name in ACROSS:
        quantiles = ", 0.25, 0.75" if name == "winsorise" else ""
        return f"{name}({written(rest[0])}{quantiles}{', within=group' if rest[1] else ''})"
    parts = [written(each) for each in rest]
    if name in (*BINARY, "and", "or"):
        return f"({parts[0]} {name} {parts[1]})"
    return f"({parts[0]} in [1, -2])" if name == "in" else f"({name}({', '.join(parts)}))"


def values(formula, rows):
    if not isinstance(formula, tuple):
        return [row[formula] if isinstance(formula, str) else formula for row in rows]
    name, *rest = formula
    if name not in ACROSS:
        columns = [values(each, rows) for each in rest]
        return [_finite(_one, name, *each) for each in zip(*columns, strict=True)]
    pairs = list(zip(values(rest[0], rows), rows, strict=True))
    found = []
    for own, row in pairs:
        group = [x for x, other in pairs if not rest[1] or other["group"] == row["group"]]
        peers = sorted(x for x in group if x is not None)
        grouped = not rest[1] or row["group"] is not None
        found.append(_finite(_among, name, own, peers) if peers and grouped else None)
    return found


def _finite(function, *arguments):
    try:
        value = function(*arguments)
    except (ArithmeticError, ValueError):
        return None
    return float(value) if value is not None and math.isfinite(value) else None


def _one(name, *given):
    if name == "and":
        return False if 0 in given else None if None in given else True
    if name == "or":
        return True if any(given) else None if None in given else False
    if name == "missing":
        return given[0] is None
    if name == "coalesce":
        return next((each for each in given if each is not None), None)
    if name == "if_else":
        return None if given[0] is None else given[1] if given[0] else given[2]
    return None if None in given else STRICT[name](*given)


def _among(name, own, peers):
    if name in ("mean", "median", "total"):
        return {"mean": statistics.fmean, "median": statistics.median, "total": sum}[name](peers)
    if own is None:
        return None
    if name == "rank":
        return 1 + sum(each > own for each in peers)
    if name == "zscore":
        return (own - statistics.fmean(peers)) / statistics.pstdev(peers)
    if name == "winsorise":
        low, _, high = statistics.quantiles(peers * (1 + (len(peers) == 1)), method="inclusive")
        return min(max(own, low), high)
    if own in (peers[0], peers[-1]):
        return (own - peers[0]) / (peers[-1] - peers[0])
    return statistics.fmean(at for at, x in enumerate(peers) if x == own) / (len(peers) - 1)
