"""Eligibility screens."""

from indexadmin.core.screens import figures, formula, history, limits, liquidity, lists, ranks
from indexadmin.core.screens.screen import Screen, Screened

__all__ = [
    "Screen",
    "Screened",
    "figures",
    "formula",
    "history",
    "limits",
    "liquidity",
    "lists",
    "ranks",
]
