"""Finding securities in an array of ids."""

from collections.abc import Iterable
from functools import cached_property
from itertools import repeat

import numpy as np

from indexadmin.core.arrays import Ints, Texts


class Lookup:
    """A dictionary is several times quicker than a pandas index for a few thousand ids."""

    def __init__(self, ids: Texts) -> None:
        self.ids = ids

    def find(self, ids: Iterable[str]) -> Ints:
        """Each id's position, or -1."""
        if isinstance(ids, np.ndarray):
            if ids is self.ids or np.array_equal(ids, self.ids):
                return np.arange(len(ids))
            ids = ids.tolist()
        return np.fromiter(map(self._positions.get, ids, repeat(-1)), np.intp)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return dict(zip(self.ids.tolist(), range(len(self.ids)), strict=True))
