"""Users, and the workspace's settings."""

from dataclasses import dataclass, field

from indexadmin.store.row import Json, Row


@dataclass(frozen=True)
class User(Row, table="users"):
    login: str
    name: str
    roles: tuple[str, ...]
    active: bool
    scrypt: str = field(repr=False)
    """Cost parameters, salt and key, joined by `$`."""


@dataclass(frozen=True)
class SettingsChange(Row, table="settings"):
    values: Json
