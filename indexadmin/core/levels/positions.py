"""What an index holds, security by security."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from indexadmin.core.arrays import Floats, Ints, Mask, Texts
from indexadmin.core.universe import Universe

Json = dict[str, Any]

LABELS = ("currency", "country", "company", "exchange")


@dataclass(frozen=True, eq=False)
class Positions:
    """Arrays with an element per security, in order of id. Unknown figures are NaN, text empty."""

    ids: Texts
    index_shares: Floats
    price: Floats
    """In the security's own currency."""
    shares: Floats
    iwf: Floats
    foreign_limit: Floats
    currency: Texts
    """Empty for the index's own."""
    country: Texts
    company: Texts
    exchange: Texts

    @classmethod
    def of(cls, universe: Universe, index_shares: Floats, rows: Mask | Ints) -> Self:
        """Some rows of a universe. `index_shares` lines up with the whole of it."""
        return cls(
            universe.ids,
            index_shares,
            universe.numbers_or("price"),
            universe.numbers_or("shares"),
            universe.numbers_or("iwf", 1),
            universe.numbers_or("foreign_limit", 1),
            *(universe.texts_or(name) for name in LABELS),
        ).only(rows)

    @classmethod
    def from_table(cls, table: pd.DataFrame) -> Self:
        """From `id`, `index_shares`, and whichever of a universe's columns are known."""
        universe = Universe(table)
        index_shares = universe.numbers("index_shares")
        return cls.of(universe, index_shares, index_shares != 0)

    def only(self, rows: Mask | Ints) -> Self:
        if rows.dtype == bool and rows.all():
            return self
        return type(self)(**{name: values[rows] for name, values in self.arrays().items()})

    def arrays(self) -> dict[str, NDArray[Any]]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def to_json(self) -> Json:
        return {name: listed(values) for name, values in self.arrays().items()}

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> Self:
        arrays: dict[str, Any] = {
            name: np.array(values, object if name in ("ids", *LABELS) else float)
            for name, values in saved.items()
        }
        return cls(**arrays)


def listed(values: NDArray[Any]) -> list[Any]:
    """An array as JSON holds it: NaN becomes null, which `np.array(..., float)` reads back."""
    if values.dtype == float and (missing := np.isnan(values)).any():
        values = np.where(missing, np.array(None), values)
    return list(values.tolist())


def awf(index_shares: Floats, shares: Floats, iwf: Floats, foreign_limit: Floats) -> Floats:
    """The additional weight factor: index shares per investable share."""
    investable = shares * np.minimum(iwf, foreign_limit)
    return index_shares / np.where(investable > 0, investable, np.nan)
