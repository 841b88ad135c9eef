"""Eligibility screens."""

from indexadmin.core.screens import figures, history, limits, liquidity, lists, ranks
from indexadmin.core.screens.screen import Screen, Screened

__all__ = ["Screen", "Screened", "figures", "history", "limits", "liquidity", "lists", "ranks"]
