import errno
import os
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexadmin.core.errors import Refusal
from indexadmin.publishing.files import safe_name, write_whole


@pytest.fixture
def old(tmp_path):
    (tmp_path / "a.xlsx").write_bytes(b"old")
    return tmp_path / "a.xlsx"


def failing(code):
    def fail(*_):
        raise OSError(code, os.strerror(code))

    return fail


def test_a_file_is_replaced_and_nothing_else_is_left(old):
    write_whole(old, b"new")
    assert [path.read_bytes() for path in old.parent.iterdir()] == [b"new"]


def test_missing_folders_are_made(tmp_path):
    write_whole(tmp_path / "x" / "y" / "a.csv", b"new")
    assert (tmp_path / "x" / "y" / "a.csv").read_bytes() == b"new"


@pytest.mark.parametrize("lock", ["~$a.xlsx", ".~lock.a.xlsx#"])
def test_a_file_open_in_a_spreadsheet_is_refused(old, lock):
    old.with_name(lock).touch()
    with pytest.raises(Refusal, match="open in another program"):
        write_whole(old, b"new")
    assert old.read_bytes() == b"old"


@pytest.mark.parametrize(
    ("owner", "step", "code", "cause"),
    [
        (os, "fsync", errno.ENOSPC, "disk is full"),
        (os, "fsync", errno.EROFS, "read-only"),
        (Path, "replace", errno.EACCES, "open in another program"),
    ],
)
def test_a_failure_leaves_only_the_old_file(old, monkeypatch, owner, step, code, cause):
    monkeypatch.setattr(owner, step, failing(code))
    with pytest.raises(Refusal, match=cause):
        write_whole(old, b"new")
    assert [path.read_bytes() for path in old.parent.iterdir()] == [b"old"]


def test_folders_and_read_only_files_are_not_replaced(old):
    old.chmod(0o444)
    for path, cause in ((old, "read-only"), (old.parent, "a folder"), (old / "b", "is a file")):
        with pytest.raises(Refusal, match=cause):
            write_whole(path, b"new")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("../x", "x"),
        ("S&P 25/20", "S-P-25-20"),
        ("con", "_con"),
        ("..", "unnamed"),
        ("沪深", "沪深"),
    ],
)
def test_safe_names(text, name):
    assert safe_name(text) == name


@given(st.text(max_size=300))
def test_any_text_gives_one_short_name(text):
    name = safe_name(text)
    assert 0 < len(name.encode()) < 128
    assert not set(name) & set('/\\:*?"<>|\0\n ')
    assert not name.startswith((".", "-"))
