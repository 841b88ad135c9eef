"""What the editor offers for each key: indices, series, calendars, lists and the loaded fields."""

from datetime import date, timedelta
from functools import reduce
from operator import and_

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.arrays import Mask
from indexadmin.core.calendars import WEEKDAYS
from indexadmin.core.needs import EARLY_DAYS, Accounts, PriceHistory
from indexadmin.core.review.grouping import LEVELS
from indexadmin.core.review.inputs_read import inputs_read
from indexadmin.core.review.measures import MEASURES, measure_of
from indexadmin.core.rulebook import Document, Rulebook
from indexadmin.core.sectors import GICS_SECTORS
from indexadmin.core.universe import Universe
from indexadmin.workflow.known import Known

Vocabulary = dict[str, dict[str, str]]
"""By a key's name or unit, the values to offer, each with what it stands for."""

NOT_LOADED = "no data loaded"
FIELD_KEYS = ("field", "fields", "by", "liquidity", "formula")
"""The keys, and the unit, that name a figure."""

_RETURNS = {"total_return": "total return", "net_return": "net total return"}
_NAME_AN_INDEX = (
    "parent",
    "siblings",
    "index",
    "indices",
    "reserve",
    "market",
    "apart_from",
    "exempt_members_of",
)
_EFFECTIVE = ("third friday", "first friday", "last friday", "last business day")
_REFERENCE = (
    "effective",
    "second friday",
    "wednesday before second friday",
    "last business day of previous month",
    "5 business days before effective",
)
_MOST_GROUPS = 200
"""A column with more different codes than this is not offered for grouping."""


def vocabulary(known: Known, universe: str | None = None) -> Vocabulary:
    """Fields are those of a universe, by default the last loaded."""
    market, adopted = known.market, known.rulebooks.adopted()
    series = dict.fromkeys(sorted(set(market.facts("series").get("name", ()))), "imported")
    indices = {}
    for index, rulebook in adopted.items():
        series[index] = rulebook.name
        if not rulebook.on().derived:
            indices[index] = rulebook.name
            series |= {f"{index}:{key}": f"{rulebook.name}, {it}" for key, it in _RETURNS.items()}
    calendars = {str(it.document.get("calendar")) for it in known.rulebooks.available().values()}
    fields, groups = _fields(known, universe)
    return {
        **dict.fromkeys(_NAME_AN_INDEX, indices),
        **dict.fromkeys(FIELD_KEYS, fields),
        "rulebook": known.rulebooks.names(),
        "series": series,
        "history": {"prices": "loaded"} if known.data.in_force("prices") else {},
        "group": groups,
        "codes": dict(GICS_SECTORS),
        "list": dict.fromkeys(sorted(set(market.facts("lists").get("list", ()))), ""),
        "calendar": dict.fromkeys(sorted({WEEKDAYS.name, *calendars} - {"None"}), ""),
        "effective": dict.fromkeys(_EFFECTIVE, ""),
        "reference": dict.fromkeys(_REFERENCE, ""),
    }


def _fields(known: Known, name: str | None) -> tuple[dict[str, str], dict[str, str]]:
    """Every field with its label and coverage, those with data first; and the ways to group."""
    if not (names := known.market.universe_names()):
        return {each: f"{MEASURES[each].label}, {NOT_LOADED}" for each in sorted(MEASURES)}, {}
    as_of, table = known.market.universe(name or names[-1])
    universe, accounts = Universe(table), known.market.facts("fundamentals")
    closes = known.market.prices(as_of - timedelta(EARLY_DAYS), as_of)
    figures = [str(each) for each in accounts if each not in ("date", "id", "known_on")]

    def covered(data: str | PriceHistory | Accounts) -> Mask:
        if isinstance(data, PriceHistory):
            lacks_volume = data.volumes and closes.volume is None
            return universe.mask(() if lacks_volume else closes.ids)
        if isinstance(data, Accounts):
            return reduce(and_, (_reported(universe, accounts, it) for it in data.figures))
        if universe.has(data):
            return universe.texts(data).astype(bool)
        if data == "price":
            return covered(PriceHistory())
        if data == "shares":  # A share count is implied by a market cap.
            return universe.texts_or("market_cap").astype(bool)
        if measure_of(data).formula:
            return np.ones(len(universe), bool)
        return _reported(universe, accounts, data)

    def coverage(field: str) -> float:
        needed = [it.data for it in inputs_read([field], universe.has) if not it.optional]
        return float(np.all([np.ones(len(universe), bool), *map(covered, needed)], axis=0).mean())

    shares = {each: coverage(each) for each in sorted({*universe.columns, *MEASURES, *figures})}
    fields = {
        each: f"{measure_of(each).label}, {_coverage_in_words(shares[each])}"
        for each in sorted(shares, key=lambda each: not shares[each])
    }
    groups = {
        f"{field}:{digits}": label
        for (field, digits), label in LEVELS.items()
        if digits and universe.has(field)
    }
    for column in filter(universe.has, universe.columns):
        is_code = universe.holds_text(column) and (column, None) not in LEVELS
        if is_code and len(universe.distinct(column)[0]) <= min(_MOST_GROUPS, len(universe) - 1):
            groups[column] = measure_of(column).label
    return fields, groups


def _reported(universe: Universe, accounts: pd.DataFrame, figure: str) -> Mask:
    if figure not in accounts:
        return np.zeros(len(universe), bool)
    return universe.mask(accounts.loc[accounts[figure].notna(), "id"].unique())


def _coverage_in_words(share: float) -> str:
    """Rounded down, so that 100% means every security."""
    return f"{words.percent(max(int(share * 100), 1) / 100)} covered" if share else NOT_LOADED


def lacking(document: Document, offered: Vocabulary) -> list[str]:
    """What a design reads that is not loaded: columns by name, and price history."""
    base = {"base": {"date": date(2000, 1, 3), "value": 1}}
    found = []
    for need in Rulebook("design", document | base).on().needs():
        if isinstance(need, PriceHistory) and not offered["history"]:
            found.append("price history")
        elif isinstance(need, str) and offered["field"].get(need, NOT_LOADED).endswith(NOT_LOADED):
            found.append(need)
    return list(dict.fromkeys(found))
