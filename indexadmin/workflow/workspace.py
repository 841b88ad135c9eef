"""A workspace, and the person working in it."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any, Self, TypeVar

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.store.store import Entry, Store
from indexadmin.store.tables.audit import AuditEntry
from indexadmin.store.tables.people import SettingsChange, User
from indexadmin.workflow import settings
from indexadmin.workflow.actions import Actions
from indexadmin.workflow.backups import Backups
from indexadmin.workflow.data import Data
from indexadmin.workflow.levels import Levels
from indexadmin.workflow.market import MarketData
from indexadmin.workflow.meetings import Meetings
from indexadmin.workflow.membership import Membership
from indexadmin.workflow.proposals import Proposals
from indexadmin.workflow.publications import Publications
from indexadmin.workflow.record import Record
from indexadmin.workflow.reviews import Reviews
from indexadmin.workflow.rulebooks import Rulebooks
from indexadmin.workflow.users import ROLES, NewUser, Role, Users, account

T = TypeVar("T")
Clock = Callable[[], datetime]

_REMEMBERED = 3000


def _wall_clock() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


class Workspace:
    """One SQLite file. Anyone who can read the file can read it; changes need `sign_in`."""

    def __init__(self, store: Store, clock: Clock = _wall_clock) -> None:
        self.store = store
        self.now = clock
        self._login: str | None = None
        self._memory: OrderedDict[Hashable, Any] = OrderedDict()
        self._memory_lock = threading.Lock()
        self.users = Users(self)
        self.settings = settings.Settings(self)
        self.data = Data(self)
        self.market = MarketData(self)
        self.rulebooks = Rulebooks(self)
        self.membership = Membership(self)
        self.reviews = Reviews(self)
        self.actions = Actions(self)
        self.levels = Levels(self)
        self.proposals = Proposals(self)
        self.publications = Publications(self)
        self.meetings = Meetings(self)
        self.record = Record(self)
        self.backups = Backups(self)

    @classmethod
    def create(
        cls,
        path: str | Path,
        administrator: str,
        users: Iterable[NewUser],
        *,
        clock: Clock = _wall_clock,
    ) -> Self:
        """A new workspace, signed in as its first user, who is also made an administrator."""
        path, first_users = Path(path), list(users)
        if path.exists():
            raise Refusal(f"{path} already exists.")
        if not first_users:
            raise Refusal("A workspace needs at least one user.")
        first = first_users[0]
        first = NewUser(first.login, first.name, first.passphrase, (*first.roles, "administrator"))
        accounts = [account(user) for user in (first, *first_users[1:])]
        if len({user.login for user in accounts}) < len(accounts):
            raise Refusal("Each user needs a user name of their own.")
        values = settings.checked({"administrator": administrator.strip()})
        with (
            Store.creating(path) as store,
            store.writing(clock(), accounts[0].login, "Create") as entry,
        ):
            entry.add(SettingsChange({"administrator": values.administrator}), *accounts)
            entry.summary = f"Created the workspace for {words.listing(u.name for u in accounts)}"
        workspace = cls.open(path, clock=clock)
        workspace._login = accounts[0].login
        return workspace

    @classmethod
    def open(cls, path: str | Path, *, clock: Clock = _wall_clock) -> Self:
        return cls(Store.open(Path(path)), clock)

    def close(self) -> None:
        self.store.file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()

    @property
    def path(self) -> Path:
        return self.store.file.path

    @property
    def today(self) -> date:
        return self.now().astimezone().date()

    @property
    def revision(self) -> int:
        """The number of the last audit entry, whichever copy of the application wrote it.

        While the file is locked, it is the number last read: the window must not wait for it.
        """
        return self.store.file.promptly(
            ("revision", self.store.upto), lambda: int(self.store.highest(AuditEntry, "entry") or 0)
        )

    def at(self, entry: int, *, afresh: bool = False) -> Workspace:
        """The workspace as it stood after that audit entry, for reading only."""
        view = Workspace(self.store.at(entry), self.now)
        if not afresh:
            view._memory, view._memory_lock = self._memory, self._memory_lock
        return view

    @property
    def user(self) -> User | None:
        if (login := self._login) is None:
            return None
        return self.store.file.promptly(("user", login), lambda: self.users.get(login))

    def sign_in(self, login: str, passphrase: str) -> User:
        user = self.users.authenticate(login, passphrase)
        self._login = user.login
        return user

    def sign_out(self) -> None:
        self._login = None

    def may(self, *roles: Role) -> bool:
        """Whether the user has any of these roles."""
        user = self.user
        return user is not None and user.active and any(role in user.roles for role in roles)

    def require(self, role: Role | tuple[Role, ...] | None, action: str) -> User:
        """The user, if they have one of these roles; with None, if they are active."""
        if self._login is None:
            raise Refusal("Sign in first.")
        user = self.users.get(self._login)
        roles = (role,) if isinstance(role, str) else role or tuple(ROLES)
        if not user.active:
            raise Refusal(f"{action}: {user.name} is deactivated.")
        if not set(roles).intersection(user.roles):
            needed = words.listing((ROLES[each].lower() for each in roles), "or")
            raise Refusal(f"{action}: {user.name} does not have the role of {needed}.")
        return user

    @contextmanager
    def act(
        self,
        role: Role | tuple[Role, ...] | None,
        action: str,
        summary: str = "",
        *,
        reason: str = "",
        indices: Iterable[str] = (),
        securities: Iterable[str] = (),
    ) -> Iterator[Entry]:
        """One user action: the check of their role, one transaction, one audit entry.

        Inside another action it joins that one, whose words then stand for both.
        """
        if self._login is None:
            raise Refusal("Sign in first.")
        try:
            with self.store.writing(self.now(), self._login, action) as entry:
                self.require(role, action)
                entry.summary, entry.reason = entry.summary or summary, entry.reason or reason
                entry.indices.update(indices)
                entry.securities.update(securities)
                yield entry
        except BaseException:
            # What was read inside the transaction may never have happened.
            with self._memory_lock:
                self._memory.clear()
            raise
        if self.store.open_entry is None and (entry.written or entry.summary):
            self.backups.keep_up()

    def remembered(self, key: Hashable, build: Callable[[], T], slot: Hashable = None) -> T:
        """`build()`, kept while `key` is in use. The key must name all that the result rests on.

        Values given the same `slot` replace one another, which bounds the memory of large ones.
        """
        # After a restore, the same key can stand for other rows.
        place, key = key if slot is None else slot, (key, self.store.file.generation)
        with self._memory_lock:
            kept = self._memory.get(place)
            if kept is not None and kept[0] == key:
                self._memory.move_to_end(place)
                value: T = kept[1]
                return value
        value = build()
        with self._memory_lock:
            self._memory[place] = key, value
            while len(self._memory) > _REMEMBERED:
                self._memory.popitem(last=False)
        return value
