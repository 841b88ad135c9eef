"""Fixtures for tests of the record, wherever they are. Import the ones needed."""

import shutil

import pytest

from indexadmin.store import schema
from tests.store.history import play, sql

_played = []


@pytest.fixture
def path(tmp_path, tmp_path_factory):
    """A workspace file with `history.play` behind it, and no backups."""
    if not _played:
        folder = tmp_path_factory.mktemp("history")
        play(folder / "test.db", folder / "out")
        _played.append(folder / "test.db")
    (tmp_path / "home").mkdir()
    return shutil.copyfile(_played[0], tmp_path / "home" / "test.db")


@pytest.fixture
def older(path, monkeypatch):
    """The same file, made out to be from before a format that added a table and a column."""
    sql(path, "DROP TABLE trades; ALTER TABLE universe DROP COLUMN cusip")
    monkeypatch.setattr(schema, "FORMAT", schema.FORMAT + 1)
    return path
