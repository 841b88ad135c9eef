"""The rulebooks of the workspace's indices."""

from dataclasses import dataclass

from indexadmin.store.row import Row


@dataclass(frozen=True)
class RulebookVersion(Row, table="rulebooks"):
    index_id: str
    toml: str
    """The whole rulebook, so that a later release of the shipped one changes nothing here."""
    proposal: int | None
    """The approved change that made this version; none for a shipped rulebook as adopted."""
