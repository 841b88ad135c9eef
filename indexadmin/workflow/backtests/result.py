"""What is backtested, and what comes of it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path

import pandas as pd

from indexadmin.core.arrays import as_date
from indexadmin.core.derived.sources import IndexOutputs
from indexadmin.core.rulebook import Rulebook
from indexadmin.core.simulation import hindsight
from indexadmin.core.simulation.backtest import (
    Backtest,
)


@dataclass(frozen=True, eq=False)
class Candidate:
    """Rules to be backtested."""

    rulebook: Rulebook
    title: str
    is_draft: bool = False
    """A draft's base date is when it would be launched, so its backtest starts earlier."""
    folder: Path | None = None
    """Where its file is, and perhaps its parents' files."""
    universe: str | None = None
    """The universe to choose from, if not the one that its index or parent uses."""


@dataclass(frozen=True, eq=False)
class BacktestResult:
    title: str
    rulebook: Rulebook
    """With the backtest's first day as its base date."""
    levels: pd.DataFrame
    """`date,price_return,total_return,net_return,divisor`; for a derived index, `date,level`."""
    outputs: Callable[[], IndexOutputs]
    """What an index derived from this one reads."""
    simulated: Backtest | None = None
    """The reviews and holdings. A derived index has none."""
    universe: str = ""
    remarks: list[str] = field(default_factory=list)
    hindsight: list[str] = field(default_factory=list)
    basis: str = ""
    """Of a launch: whether this is the backtest that was approved, and where it differs."""

    @property
    def unrounded(self) -> pd.DataFrame:
        """The levels before the rulebook's `decimals` are applied, with further figures."""
        return self.simulated.history.daily if self.simulated else self.outputs().table

    @property
    def start(self) -> date:
        return as_date(self.levels["date"].to_numpy("datetime64[D]")[0])

    @property
    def end(self) -> date:
        return as_date(self.levels["date"].to_numpy("datetime64[D]")[-1])

    @cached_property
    def caveats(self) -> list[str]:
        """Where the data may flatter the result."""
        return self.hindsight + (hindsight.of_prices(self.simulated) if self.simulated else [])

    @cached_property
    def notes(self) -> list[str]:
        """What was moved, left out or carried, and the warnings of the reviews."""
        return self.remarks + (self.simulated.warnings if self.simulated else [])
