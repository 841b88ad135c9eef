import os
import shutil
import signal
import sqlite3
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from indexadmin import Refusal, Workspace
from indexadmin.store import backups, database, schema
from indexadmin.workflow.record import verify
from tests.committee import USERS, file
from tests.store.history import WEIGHTS, opened, row_counts, sql
from tests.store.killing import in_child, needs_fork

MANY_PRICES = file("date,id,close\n" + "".join(f"2024-01-02,S{n},{n + 1}\n" for n in range(5000)))
_NOBODY = 65534


@contextmanager
def locked(path, how="EXCLUSIVE"):
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute(f"BEGIN {how}")
        yield


def refusal_of(work):
    with pytest.raises(Refusal) as caught:
        work()
    return str(caught.value)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.unlink(), "There is no workspace at"),
        (lambda path: path.write_bytes(b""), "test.db is empty"),
        (lambda path: path.write_text("id,price\n" * 99), "test.db is not an indexadmin workspace"),
        (lambda path: sql(path, "PRAGMA application_id = 7"), "not an indexadmin workspace"),
        (lambda path: os.truncate(path, 20_000), "test.db is damaged or cut short. Restore"),
        (lambda path: os.truncate(path, path.stat().st_size - 1), "cut short"),
        (lambda path: sql(path, "PRAGMA user_version = 99"), "format 99, from a newer indexadmin"),
    ],
)
def test_a_file_that_cannot_be_opened_is_named_and_left_alone(path, spoil, message):
    spoil(path)
    before = {each: each.read_bytes() for each in path.parent.iterdir()}
    assert message in refusal_of(lambda: Workspace.open(path))
    assert {each: each.read_bytes() for each in path.parent.iterdir()} == before


def test_a_missing_table_is_explained(path):
    sql(path, "DROP TABLE loads")
    with Workspace.open(path) as workspace:
        assert "altered outside indexadmin" in refusal_of(workspace.data.loads)


def test_a_full_disk_changes_nothing_and_the_load_can_be_repeated(path):
    before = row_counts(path)
    with opened(path) as ann:
        ann.store.file.pragma("max_page_count = 1")
        assert "the disk is full" in refusal_of(lambda: ann.data.load("prices", MANY_PRICES))
        assert (row_counts(path), len(ann.data.loads())) == (before, 2)
        ann.store.file.pragma("max_page_count = 100000")
        assert ann.data.load("prices", MANY_PRICES)
    assert verify(path).intact


@needs_fork
def test_a_disk_that_fills_during_the_commit_changes_nothing(path):
    def load():
        import resource

        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size,) * 2)
        return refusal_of(lambda: opened(path).data.load("prices", MANY_PRICES))

    before = row_counts(path)
    assert "disk may be full" in in_child(load)
    assert (row_counts(path), verify(path).intact) == (before, True)


@needs_fork
@pytest.mark.parametrize("file_mode", [0o444, 0o666])
def test_a_read_only_folder_can_be_read_but_not_changed(path, file_mode):
    def attempt():
        # Permissions do not bind root.
        if os.getuid() == 0:
            os.setuid(_NOBODY)
        with opened(copy) as ann:
            assert ann.record.verify().intact
            return [
                refusal_of(lambda: ann.settings.change(quorum=2)),
                refusal_of(ann.backups.make),
                refusal_of(lambda: Workspace.create(copy.with_name("new.db"), "Test", USERS)),
            ]

    verify(path)
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copyfile(path, Path(folder, "test.db"))
        copy.chmod(file_mode)
        copy.parent.chmod(0o555)
        said = in_child(attempt)
    assert "test.db or its folder is read-only" in said
    assert said.count("Permission denied") == 2


def test_a_locked_file_is_explained(path, monkeypatch):
    monkeypatch.setattr(database, "WAIT_SECONDS", 0.01)
    with opened(path) as ann:
        with locked(path, "IMMEDIATE"):
            assert "is locked by" in refusal_of(lambda: ann.settings.change(quorum=2))
            assert ann.settings.get().quorum == 1
        with locked(path):
            for work in (lambda: Workspace.open(path), ann.backups.make, ann.record.verify):
                assert "is locked by" in refusal_of(work)
        ann.settings.change(quorum=2)


def test_the_window_can_ask_what_is_new_while_the_file_is_locked(path):
    with opened(path) as ann, ThreadPoolExecutor(1) as other_thread:
        ask = lambda: (ann.revision, ann.user.login)  # noqa: E731
        ask()
        waits = []
        ann.store.file.db.conn.set_trace_callback(waits.append)
        with locked(path):
            assert ask() == other_thread.submit(ask).result() == (11, "ann")
        assert waits[0] == "PRAGMA busy_timeout = 0"
        with opened(path) as another:
            another.settings.change(quorum=2)
        assert ann.revision == 12


def test_two_copies_writing_at_once_lose_nothing(path):
    def write(login):
        with opened(path, login) as copy:
            for number in range(10):
                copy.data.load(
                    "fx", file(f"date,base,quote,rate\n2024-01-02,{PAIRS[login]},1.{number}\n")
                )

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(write, PAIRS))
    with opened(path) as ann:
        assert [load.id for load in ann.data.loads("fx")] == list(range(3, 23))
        assert ann.record.verify().findings == ()


PAIRS = {"ann": "EUR,USD", "bo": "GBP,USD"}


def test_an_approval_of_what_another_copy_has_changed_is_refused(committee):
    review = committee.ann.reviews.open("top-3")
    committee.ann.reviews.propose(review.id)
    (seen,) = committee.max.proposals.pending()
    committee.bo.reviews.force_out(review.id, "C", "Under offer.")
    assert "already void" in refusal_of(lambda: committee.max.proposals.approve(seen.id))


def test_a_copy_stops_writing_once_a_newer_release_has_migrated_the_file(path):
    with opened(path) as ann:
        sql(path, "PRAGMA user_version = 99")
        assert "newer indexadmin" in refusal_of(lambda: ann.settings.change(quorum=2))


def test_an_older_file_is_backed_up_then_migrated(older):
    before = row_counts(older)
    assert verify(older).intact
    assert not backups.of(older)
    with opened(older) as ann:
        assert schema.outline(ann.store.file.db) == schema.expected()
        assert ann.store.file.pragma("user_version") == schema.FORMAT
        assert ann.record.verify().findings == ()
        assert ann.record.reproduce(1).same
        weights = ann.reviews.record(1).constituents.set_index("id")["weight"]
        assert weights.to_dict() == pytest.approx(WEIGHTS)
        (backup,) = backups.of(older)
        assert (backup.occasion, row_counts(backup.path)) == ("before-migration", before)
        ann.backups.restore(backup.path, "An older backup is migrated on its way in.")
        assert schema.outline(ann.store.file.db) == schema.expected()


def test_no_backup_no_migration(older):
    before = older.read_bytes()
    backups.folder_of(older).write_text("in the way")
    assert "Cannot write to" in refusal_of(lambda: Workspace.open(older))
    assert older.read_bytes() == before
