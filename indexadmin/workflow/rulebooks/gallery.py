"""What a new index can start from: our own designs, and the shipped rulebooks by family."""

from functools import cache

import pandas as pd

from indexadmin.core.rulebook import Document
from indexadmin.core.sheet import Sheet
from indexadmin.shipped import RESOURCES
from indexadmin.workflow import catalogue
from indexadmin.workflow.known import Known

_DESIGNS = (
    "dividend",
    "low-volatility",
    "quality",
    "best-in-class",
    "low-carbon",
    "5-10-40",
    "minimum-variance",
)
_FAMILIES = {
    "S&P U.S. Indices": "S&P U.S.",
    "S&P Asia 50": "S&P Asia 50",
    "S&P China A": "S&P China A style",
    "FTSE Global Factor": "FTSE factor",
    "FactSet": "FactSet",
    "Index Mathematics": "Derived series",
}
"""By a phrase of the methodology that a rulebook names."""


@cache
def designs() -> dict[str, Document]:
    """The gallery, by name. Each is a rulebook that lacks only its base."""
    return {name: catalogue.read(RESOURCES / "designs" / f"{name}.toml") for name in _DESIGNS}


def not_adopted(known: Known) -> Sheet:
    """`name,id,family,kind,methodology` of the shipped rulebooks that are not in use."""
    adopted, rows = known.rulebooks.adopted(), []
    for index, rulebook in catalogue.shipped().items():
        if index not in adopted:
            keys = rulebook.document_on(None)
            methodology = keys.get("methodology", "")
            family = next((it for key, it in _FAMILIES.items() if key in methodology), "Other")
            kind = "Derived" if "derived" in keys else "Securities"
            rows.append((keys.get("name", index), index, family, kind, methodology))
    table = pd.DataFrame(rows, columns=["name", "id", "family", "kind", "methodology"])
    return Sheet.of("Shipped rulebooks", table.sort_values("name", ignore_index=True))
