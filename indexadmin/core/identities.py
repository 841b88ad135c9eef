"""Who each security is, for the tables that go out."""

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Mask, Texts
from indexadmin.core.lookup import Lookup


class Identities:
    """Names, identifiers, company and sector, to be looked up by one index after another."""

    def __init__(self, table: pd.DataFrame) -> None:
        """`table` has a row for each `id`, and its other columns are text."""
        self.table, self._ids = table, Lookup(table["id"].to_numpy(object))
        # The added blank is what position -1 finds.
        self._columns = {
            str(key): np.append(texts.to_numpy(object, na_value=""), "")
            for key, texts in table.drop(columns="id").items()
        }

    def of(self, ids: Texts) -> dict[str, Texts]:
        """Empty for an id that is not listed."""
        rows = self._ids.find(ids)
        return {key: texts[rows] for key, texts in self._columns.items()}

    def has(self, ids: Texts) -> Mask:
        return self._ids.find(ids) >= 0
