"""Who may do what."""

import hashlib
import hmac
import secrets
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.store.store import Store
from indexadmin.store.tables.people import User
from indexadmin.workflow.connection import ROLES, Connection, Role
from indexadmin.workflow.known import Known

__all__ = ["ROLES", "NewUser", "Role", "User", "Users"]

SHORTEST_PASSPHRASE = 8
_COST = (2**15, 8, 1)


@dataclass(frozen=True)
class NewUser:
    login: str
    name: str
    passphrase: str
    roles: tuple[Role, ...]


class PassphraseNotice(NamedTuple):
    text: str
    approvals: int
    """How many proposals of the person who set it were approved with it."""


class Users:
    """Adding users, and changing their roles and passphrases."""

    def __init__(self, connection: Connection, known: Known) -> None:
        self._connection, self._known, self._store = connection, known, known.store
        self.all = known.users.all
        self.get = known.users.get
        self.name_of = known.users.name_of

    def add(self, login: str, name: str, passphrase: str, roles: Iterable[Role]) -> User:
        user = account(NewUser(login, name, passphrase, tuple(roles)))
        summary = f"Added {user.name} as {_roles_in_words(user.roles)}"
        with self._connection.act("administrator", "Add user", summary) as entry:
            if self._store.latest(User, login=user.login):
                raise Refusal(f"There is already a user '{user.login}'.")
            entry.add(user)
        return user

    def change(
        self, login: str, *, roles: Iterable[Role] | None = None, active: bool | None = None
    ) -> User:
        with self._connection.act("administrator", "Change user") as entry:
            user = self.get(login)
            user = replace(
                user,
                roles=user.roles if roles is None else _checked(roles),
                active=user.active if active is None else active,
            )
            entry.add(user)
            if not any(each.active and "administrator" in each.roles for each in self.all()):
                raise Refusal("The workspace must keep an active administrator.")
            state = _roles_in_words(user.roles) if user.active else "deactivated"
            entry.summary = f"{user.name} is now {state}"
        return user

    def set_passphrase(self, login: str, passphrase: str) -> None:
        """One's own or, as an administrator, anyone's."""
        own = self._connection.user is not None and self._connection.user == self.get(login)
        with self._connection.act(None if own else "administrator", "Change passphrase") as entry:
            user = self.get(login)
            # The same passphrase again is still known to whoever first set it.
            same = _matches(passphrase, user.scrypt)
            entry.add(user if same else replace(user, scrypt=_hashed(passphrase)))
            entry.summary = f"Changed the passphrase of {user.name}"

    def passphrase_notice(self, login: str) -> PassphraseNotice | None:
        """What to tell a member at sign-in, if someone else set their passphrase."""
        entry = self._known.users.passphrase_entry(login)
        if entry.user == login:
            return None
        setter = self.name_of(entry.user)
        approved = [
            each.terms.title
            for each in self._known.proposals.marked_approvals()
            if each.decision and each.decision.by == login and each.decision.entry > entry.entry
        ]
        if not approved and "member" not in self.get(login).roles:
            return None
        text = f"{setter} set your passphrase on {words.day(entry.at.astimezone().date())}."
        if approved:
            text += (
                f" It was used to approve {words.count(len(approved), 'proposal')} of theirs: "
                f"{words.listing(reversed(approved), most=2)}. If that was not you, tell the "
                "committee."
            )
        return PassphraseNotice(f"{text} Change it to one that only you know.", len(approved))

    def authenticate(self, login: str, passphrase: str) -> User:
        return authenticate(self._store, login, passphrase)


def authenticate(store: Store, login: str, passphrase: str) -> User:
    user = store.latest(User, login=login.strip().casefold())
    if user is None or not _matches(passphrase, user.scrypt):
        raise Refusal("The user name or the passphrase is wrong.")
    if not user.active:
        raise Refusal(f"{user.name} has been deactivated.")
    return user


def account(new: NewUser) -> User:
    login = new.login.strip().casefold()
    if not login:
        raise Refusal("A user needs a user name.")
    return User(
        login, new.name.strip() or login, _checked(new.roles), True, _hashed(new.passphrase)
    )


def _checked(roles: Iterable[Role]) -> tuple[str, ...]:
    given = set(roles)
    if not given or given - ROLES.keys():
        raise Refusal(f"A user needs one or more of the roles {words.listing(ROLES)}.")
    if "reader" in given and len(given) > 1:
        raise Refusal("A read-only user cannot have another role.")
    return tuple(role for role in ROLES if role in given)


def _roles_in_words(roles: Iterable[str]) -> str:
    return words.listing(name.lower() for role, name in ROLES.items() if role in roles)


def _hashed(passphrase: str) -> str:
    if len(passphrase) < SHORTEST_PASSPHRASE:
        raise Refusal(f"A passphrase needs at least {SHORTEST_PASSPHRASE} characters.")
    salt = secrets.token_hex(16)
    return "$".join([*map(str, _COST), salt, _key(passphrase, salt, *_COST)])


def _matches(passphrase: str, stored: str) -> bool:
    *cost, salt, key = stored.split("$")
    return hmac.compare_digest(_key(passphrase, salt, *map(int, cost)), key)


def _key(passphrase: str, salt: str, n: int, r: int, p: int) -> str:
    typed = unicodedata.normalize("NFKC", passphrase).encode()
    return hashlib.scrypt(typed, salt=bytes.fromhex(salt), n=n, r=r, p=p, maxmem=2**28).hex()
