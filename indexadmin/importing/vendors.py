"""Vendors' layouts whose meaning their headers do not state; see `layouts.toml`."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from indexadmin.importing import vocabulary
from indexadmin.importing.cells import key
from indexadmin.importing.options import DecimalMark


@dataclass(frozen=True)
class Vendor:
    """Headers are held as their keys."""

    name: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    powers: dict[str, int] = field(default_factory=dict)
    keep: dict[str, str] = field(default_factory=dict)
    types: dict[str, str] = field(default_factory=dict)
    quote_currency: str = ""
    decimal: DecimalMark | None = None
    signed_prices: bool = False
    cash_first: bool = False


def vendor_of(kind: str, titles: Iterable[str]) -> Vendor:
    """The first known layout that these headers have, or else one that says nothing."""
    present = set(map(key, titles))
    for layout in vocabulary.file("layouts")["layouts"]:
        if kind in layout["kinds"] and present.issuperset(map(key, layout["headers"])):
            given = {name: layout[name] for name in layout.keys() - {"kinds", "headers"}}
            for name in given.keys() & {"columns", "powers", "keep"}:
                given[name] = {key(header): value for header, value in given[name].items()}
            return Vendor(**given)
    return Vendor()
