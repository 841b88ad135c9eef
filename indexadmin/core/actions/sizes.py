"""Terms so large or so small that no notice could give them. They are refused as they come in.

Actions already on record are not held to these limits, so that every stored workspace still reads.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Mask

_LIMITS = {
    "ratio": (1e-9, 1e9),
    "amount": (1e-12, 1e12),
    "price": (1e-12, 1e12),
    "shares": (1, 1e15),
    "iwf": (1e-9, np.inf),
}
"""Wide enough for a currency in hyperinflation and the consolidation of a penny stock."""


def absurd_terms(table: pd.DataFrame) -> Iterator[tuple[str, Mask, str]]:
    """Each column with absurd values, the rows that have them, and the cause in words.

    Zero, the sign and an IWF above 1 are left to each type of action to judge.
    """
    for column, (least, most) in _LIMITS.items():
        if column in table:
            size = np.abs(table[column].to_numpy(float, na_value=np.nan))
            if (large := size > most).any():
                yield column, large, f"is too large to be real; the most is {most:,.0f}"
            if (small := (size > 0) & (size < least)).any():
                yield column, small, f"is too small to be real; the least is {least:g}"
