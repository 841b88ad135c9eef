"""A document as plain blocks, from which its PDF, HTML and text are all made.

No text in a block is markup: whatever it holds is printed as it stands.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from indexadmin.core.sheet import Sheet, Unit

DRAFT = "DRAFT"
DRAFT_NOTICE = f"{DRAFT}: not approved for publication"


@dataclass(frozen=True)
class Heading:
    text: str
    minor: bool = False


@dataclass(frozen=True)
class Paragraph:
    text: str
    small: bool = False


@dataclass(frozen=True)
class Facts:
    """Key facts, as pairs of label and value."""

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Table:
    """A sheet's columns and rows. Its title is not printed: put a heading before it."""

    sheet: Sheet


@dataclass(frozen=True)
class BarChart:
    """Horizontal bars: for each label, a bar from each named series."""

    title: str
    labels: Sequence[str]
    series: Mapping[str, Sequence[float]]
    unit: Unit = "percent"

    @property
    def figures(self) -> pd.DataFrame:
        series = {name: list(values) for name, values in self.series.items()}
        return pd.DataFrame(series, index=list(self.labels))


@dataclass(frozen=True, eq=False)
class LineChart:
    """A line for each column of a table that is indexed by date."""

    title: str
    table: pd.DataFrame
    unit: Unit = "level"

    @property
    def figures(self) -> pd.DataFrame:
        return self.table.set_axis(pd.DatetimeIndex(self.table.index)).sort_index()


@dataclass(frozen=True)
class SideBySide:
    """Two short columns of blocks, kept on one page."""

    left: Sequence["Block"]
    right: Sequence["Block"]


@dataclass(frozen=True)
class PageBreak:
    pass


Chart = BarChart | LineChart
Block = Heading | Paragraph | Facts | Bullets | Table | Chart | SideBySide | PageBreak


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block]
    subtitle: str = ""
    administrator: str = ""
    draft: bool = False
    fingerprint: str = ""
    audit_head: str = ""
    one_page: bool = False
    """Shrinks the content, if it must, to fit a single page."""

    @property
    def footer(self) -> list[str]:
        """What ties a printed copy to the record: both hashes, in full."""
        hashes = {"Fingerprint": self.fingerprint, "Audit trail": self.audit_head}
        return [f"{label} {value}" for label, value in hashes.items() if value]
