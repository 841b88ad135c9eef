"""What a rule reports of its work."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Diagnostics:
    explain: Callable[[int], list[str]] = lambda row: []
    """Sentences about one row of the universe. They are written only when someone asks."""
    figures: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """Intermediate results with an element per row of the universe, such as ranks or scores."""
    exhibits: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """Tables about the index as a whole, by title."""
    warnings: tuple[str, ...] = ()
    """What the committee should know before it approves."""
    breaches: tuple[str, ...] = ()
    """Limits that the result does not meet. A review with any cannot be proposed."""
