"""Corporate actions: their terms, their table, and what they do to prices."""

from indexadmin.core.actions.action import Action
from indexadmin.core.actions.capital import (
    IwfChange,
    Rights,
    SharesChange,
    SpinOff,
    Split,
    StockDividend,
)
from indexadmin.core.actions.cash import (
    CapitalRepayment,
    Dividend,
    DividendCorrection,
    SpecialDividend,
)
from indexadmin.core.actions.listing import NameChange, Reclassification, Suspension, TickerChange
from indexadmin.core.actions.membership import Add, Bankruptcy, Delete, Merger
from indexadmin.core.actions.rows import (
    COLUMNS,
    ORDER,
    TYPES,
    from_row,
    from_table,
    place,
    to_table,
)

__all__ = [
    "COLUMNS",
    "ORDER",
    "TYPES",
    "Action",
    "Add",
    "Bankruptcy",
    "CapitalRepayment",
    "Delete",
    "Dividend",
    "DividendCorrection",
    "IwfChange",
    "Merger",
    "NameChange",
    "Reclassification",
    "Rights",
    "SharesChange",
    "SpecialDividend",
    "SpinOff",
    "Split",
    "StockDividend",
    "Suspension",
    "TickerChange",
    "from_row",
    "from_table",
    "place",
    "to_table",
]
