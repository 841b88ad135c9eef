"""Corporate actions."""

from collections.abc import Hashable

import pandas as pd

from indexadmin.workflow.proposals import Proposer


class Actions(Proposer):
    def table(self) -> pd.DataFrame:
        """The approved actions, as `Market.actions` holds them."""
        return pd.DataFrame()

    def version(self) -> Hashable:
        """Changes whenever `table` does."""
        return 0
