"""The people who have, or had, an account."""

from indexadmin.core.errors import Refusal
from indexadmin.store.store import Store
from indexadmin.store.tables.audit import AuditEntry
from indexadmin.store.tables.people import User


class Accounts:
    def __init__(self, store: Store) -> None:
        self._store = store

    def all(self) -> list[User]:
        """Everyone there has ever been: users are deactivated, never deleted."""
        return list({user.login: user for user in self._store.select(User)}.values())

    def get(self, login: str) -> User:
        user = self._store.latest(User, login=login.strip().casefold())
        if user is None:
            raise Refusal(f"There is no user '{login}'.")
        return user

    def name_of(self, login: str) -> str:
        user = self._store.latest(User, login=login)
        return user.name if user else login

    def passphrase_entry(self, login: str) -> AuditEntry:
        """The audit entry that set the user's present passphrase. Its `user` knew it."""
        versions = self._store.values(User, ["entry", "scrypt"], login=login)
        entry = min(entry for entry, scrypt in versions if scrypt == versions[-1][1])
        return self._store.select(AuditEntry, entry=entry)[0]
