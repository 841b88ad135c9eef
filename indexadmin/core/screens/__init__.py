"""Eligibility screens."""

from indexadmin.core.screens import limits, lists
from indexadmin.core.screens.screen import Screen, Screened

__all__ = ["Screen", "Screened", "limits", "lists"]
