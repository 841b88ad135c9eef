"""How far each index has been calculated."""

from datetime import date

from indexadmin.store.store import Store
from indexadmin.store.tables.levels import Calculated, IndexStart


class StoredLevels:
    def __init__(self, store: Store) -> None:
        self._store = store

    def calculated_to(self, index: str) -> date | None:
        """The last day with a published level."""
        days = self._store.values(Calculated, ["date"], last=1, index_id=index)
        return date.fromisoformat(days[0][0]) if days else None

    def started(self, index: str) -> IndexStart | None:
        return self._store.latest(IndexStart, index_id=index)
