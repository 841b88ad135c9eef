"""The usual rules in a designer's words: what a list offers to add, and what methods are called."""

from typing import Any

from indexadmin.core.caps import Cap
from indexadmin.core.caps.limits import GroupLimit
from indexadmin.core.screens import Screen
from indexadmin.core.selection import Selection
from indexadmin.core.selection.top import Places
from indexadmin.core.weighting import Weighting

Preset = dict[str, Any]
"""A table's keys. One whose value is None is asked for, and left empty until it is given."""

_SECTOR, _COUNTRY = {"field": "gics", "digits": 2}, {"field": "country"}


def _limits(**keys: Any) -> Preset:
    return {"method": "least_squares", **keys}


PRESETS: dict[Any, dict[str, Preset]] = {
    Screen: {
        "Require a minimum": {"field": None, "min": None},
        "Require a maximum": {"field": None, "max": None},
        "Require a formula to hold": {"method": "formula", "rule": None},
        "Exclude a list": {"method": "list", "list": None, "entries": None},
        "Keep some countries": {"method": "one_of", "field": "country", "values": None},
        "Exclude sectors": {"method": "sector", "codes": None, "exclude": True},
    },
    Cap: {
        "Cap each company at": {"method": "single", "limit": 0.1},
        "Cap each sector at": _limits(groups=[_SECTOR | {"limit": 0.25}]),
        "Floor each company at": _limits(floor=0.0005),
        "Cap each country at": _limits(groups=[_COUNTRY | {"limit": 0.4}]),
        "Keep sectors near the universe": _limits(groups=[_SECTOR | {"band": 0.02}]),
        "Limit an average": _limits(averages=[{"field": None, "max_relative": 0.5}]),
        "Limit turnover": _limits(turnover=0.2),
        "5/10/40": {"method": "concentration", "limit": 0.1, "threshold": 0.05, "total": 0.4},
    },
    GroupLimit: {
        "Cap each sector at": _SECTOR | {"limit": 0.25},
        "Cap each country at": _COUNTRY | {"limit": 0.4},
    },
    Places: {
        "Limit the count per sector": _SECTOR | {"max": 8},
        "Limit the count per country": _COUNTRY | {"max": 8},
    },
}
"""By the model of a list's items."""

METHOD_NAMES: dict[Any, dict[str, str]] = {
    Screen: {
        "limit": "Minimum or maximum",
        "list": "List of securities",
        "one_of": "List of codes",
        "outside": "Not in another index",
        "one_line": "One share line a company",
    },
    Selection: {
        "all": "Every eligible security",
        "top": "The best by rank",
        "coverage": "The best, to cover a share",
        "broad": "The whole market",
        "committee": "The committee's choice",
    },
    Weighting: {"score": "By any figure", "float_cap": "By float cap", "price": "By price"},
    Cap: {"least_squares": "Several limits at once"},
}
"""By family, the methods whose keys do not say what they do."""


def given(value: Any) -> Any:
    """A preset, or any value, without the keys that are only asked for."""
    if isinstance(value, list):
        return [given(each) for each in value]
    if isinstance(value, dict):
        return {key: given(each) for key, each in value.items() if each is not None}
    return value
