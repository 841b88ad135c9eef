"""Sector names, from the first two digits of a GICS or ICB code."""

from typing import Literal

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Texts
from indexadmin.core.universe import Universe

GICS_SECTORS = {
    "10": "Energy",
    "15": "Materials",
    "20": "Industrials",
    "25": "Consumer Discretionary",
    "30": "Consumer Staples",
    "35": "Health Care",
    "40": "Financials",
    "45": "Information Technology",
    "50": "Communication Services",
    "55": "Utilities",
    "60": "Real Estate",
}
ICB_INDUSTRIES = {
    "10": "Technology",
    "15": "Telecommunications",
    "20": "Health Care",
    "30": "Financials",
    "35": "Real Estate",
    "40": "Consumer Discretionary",
    "45": "Consumer Staples",
    "50": "Industrials",
    "55": "Basic Materials",
    "60": "Energy",
    "65": "Utilities",
}
UNCLASSIFIED = "Unclassified"

Grouping = Literal["sector", "country"]


def sectors(universe: Universe) -> Texts:
    for column, names in (("gics", GICS_SECTORS), ("icb", ICB_INDUSTRIES)):
        if universe.has(column):
            position, codes = pd.factorize(universe.texts(column))
            return np.array([names.get(code[:2], UNCLASSIFIED) for code in codes], object)[position]
    return np.full(len(universe), UNCLASSIFIED, object)


def groups(universe: Universe, by: Grouping) -> Texts:
    """Each security's sector or country, for comparing one mix with another."""
    return sectors(universe) if by == "sector" else universe.texts_or(by, UNCLASSIFIED)
