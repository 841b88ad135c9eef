"""Finding securities in an array of ids."""

from collections.abc import Iterable
from functools import cached_property
from itertools import repeat

import numpy as np

from indexadmin.core.arrays import Ints, Mask, Texts


class Lookup:
    """Positions by id. For a few thousand, a dict is several times quicker than pandas."""

    def __init__(self, ids: Texts) -> None:
        self.ids = ids
        self._last_array: tuple[Texts, Ints] | None = None
        self._last_set: tuple[frozenset[str], Mask] | None = None

    def find(self, ids: Iterable[str]) -> Ints:
        """Each id's position, or -1. The answer for a `read_only` array is remembered."""
        if ids is self.ids:
            return np.arange(len(self.ids))
        if not isinstance(ids, np.ndarray) or ids.flags.writeable or ids.base is not None:
            return self._search(ids)
        if not (last := self._last_array) or last[0] is not ids:
            last = self._last_array = ids, self._search(ids)
        return last[1].copy()

    def mask(self, ids: Iterable[str]) -> Mask:
        """Which are among `ids`. One review after another asks this of the same constituents."""
        if (last := self._last_set) and last[0] is ids:
            return last[1].copy()
        found, mask = self.find(ids), np.zeros(len(self.ids), bool)
        mask[found[found >= 0]] = True
        if isinstance(ids, frozenset):
            self._last_set = ids, mask.copy()
        return mask

    def _search(self, ids: Iterable[str]) -> Ints:
        # Lists compare by identity first, which arrays of objects do not.
        if isinstance(ids, np.ndarray) and (ids := ids.tolist()) == self._listed:
            return np.arange(len(self.ids))
        return np.fromiter(map(self._positions.get, ids, repeat(-1)), np.intp)

    @cached_property
    def _listed(self) -> list[str]:
        return list(self.ids)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return dict(zip(self._listed, range(len(self.ids)), strict=True))
