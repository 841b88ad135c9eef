"""What every screen is and reports."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from indexadmin.core.arrays import Floats, Mask
from indexadmin.core.review.context import Context
from indexadmin.core.rule import Rule


@dataclass(frozen=True, eq=False)
class Screened:
    passed: Mask
    cell: Callable[[int], str]
    """A row's value beside its threshold, short enough for a grid: `US$1.52bn < US$1.60bn`."""
    explain: Callable[[int], str]
    """Why a row passed or failed, as a clause: `IWF 0.09 is below 0.1, the minimum`."""
    margin: Floats | None = None
    """How far inside (+) or outside (-) the threshold each row is, as a fraction of it."""
    untested: Mask | None = None
    """Rows that passed for lack of data, which the review warns of."""
    warnings: tuple[str, ...] = ()


class Screen(Rule):
    """A test that a security must pass to be eligible."""

    default_method: ClassVar[str | None] = "limit"

    name: str | None = None
    """Its heading in the funnel and the grid."""

    @property
    def title(self) -> str:
        return self.name or self.method.replace("_", " ").capitalize()

    def indices_read(self) -> tuple[str, ...]:
        """Other indices whose constituents or removals this screen looks at."""
        return ()

    def apply(self, context: Context, still_in: Mask) -> Screened:
        """Tests every row. `still_in` has passed the screens before, for those that rank."""
        raise NotImplementedError
