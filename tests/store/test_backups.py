import os
import shutil
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

import pytest

from indexadmin import Refusal, Workspace
from indexadmin.store import backups, database
from indexadmin.workflow.backups import listed, recover
from indexadmin.workflow.record import verify
from tests.committee import PASSPHRASE, USERS, file
from tests.store.history import opened, row_counts, tamper


def rates(rate):
    return file(f"date,base,quote,rate\n2024-01-02,EUR,USD,{rate}\n")


def occasions(path):
    return [each.occasion for each in backups.of(path)]


def test_only_a_change_makes_a_backup_and_only_one_an_hour(path):
    with opened(path) as ann:
        ann.record.reproduce(1)
        ann.settings.change(quorum=1)
        assert list(path.parent.iterdir()) == [path]
        ann.settings.change(quorum=2)
        ann.settings.change(quorum=3)
    (backup,) = backups.of(path)
    assert verify(backup.path).head.startswith("12:")
    assert list(path.parent.rglob("*.db")) == [path]


def test_only_automatic_backups_rotate(path, monkeypatch):
    monkeypatch.setattr("indexadmin.workflow.backups.INTERVAL", timedelta(0))
    with opened(path) as ann:
        ann.backups.make()
        abandoned = ann.backups.folder / ".0a.partial"
        abandoned.touch()
        os.utime(abandoned, (0, 0))
        for kept in (5, 4, 3, 2):
            ann.settings.change(backups_kept=kept)
    assert occasions(path) == ["manual", "automatic", "automatic"]
    assert [row_counts(each.path)["audit"] for each in backups.of(path)] == [11, 14, 15]
    assert not abandoned.exists()


@pytest.mark.skipif(os.name != "posix", reason="Needs file modes.")
def test_a_backup_is_as_private_as_the_workspace(path):
    path.chmod(0o640)
    with opened(path) as ann:
        assert ann.backups.make().stat().st_mode & 0o777 == 0o640


def test_a_failed_backup_is_reported_and_the_change_stands(path):
    backups.folder_of(path).write_text("in the way")
    with opened(path) as ann:
        ann.settings.change(quorum=2)
        assert "automatic backup failed" in ann.backups.last_failure
        assert ann.settings.get().quorum == 2


def test_a_restore_is_recorded_and_can_itself_be_undone(path):
    with opened(path) as ann:
        backup = ann.backups.make()
        ann.settings.change(quorum=2)
        printed = ann.record.head
        kept = ann.backups.restore(backup, "A mistake.")
        last = ann.record.entries()[-2:]
        assert [(each.entry, each.action) for each in last] == [(11, "Announce"), (13, "Restore")]
        assert (ann.settings.get().quorum, last[1].reason) == (1, "A mistake.")
        assert ann.record.verify().findings == ()
        assert kept.name in ann.record.verify(printed).findings[0]
        assert verify(kept, printed).intact
        ann.backups.restore(kept, "It was not.")
        assert (ann.settings.get().quorum, ann.revision) == (2, 14)


def test_other_copies_forget_what_a_restore_took_away(path):
    with opened(path) as ann, opened(path, "bo") as bo:
        backup = ann.backups.make()
        (first,) = ann.data.load("fx", rates(1.1))
        assert (bo.market.facts("fx")["rate"].tolist(), bo.revision) == ([1.1], 12)
        ann.backups.restore(backup, "A test.")
        assert bo.revision == 13
        (second,) = ann.data.load("fx", rates(1.2))
        assert first.id == second.id
        assert bo.market.facts("fx")["rate"].tolist() == [1.2]
        bo.data.load("fx", rates(1.3))
    assert verify(path).intact


def test_a_restore_lets_no_leaver_back_in(path):
    with opened(path) as ann:
        backup = ann.backups.make()
        ann.users.change("bo", active=False)
        ann.users.add("cy", "Test Administrator", PASSPHRASE, ["administrator"])
    with opened(path, "cy") as cy:
        cy.backups.restore(backup, "A test.")
        assert (cy.user.login, cy.users.get("bo").active) == ("cy", False)


def test_a_restore_removes_tampering_even_with_accounts(path):
    with opened(path) as ann:
        backup = ann.backups.make()
        tamper(path, """UPDATE users SET roles = '["administrator"]' WHERE login = 'max'""")
        ann.backups.restore(backup, "A test.")
        assert (ann.record.verify().intact, ann.users.get("max").roles) == (True, ("member",))


def test_what_cannot_be_restored(path):
    other = path.with_name("other.db")
    Workspace.create(other, "Other", USERS).close()
    with opened(path) as ann, opened(path, "max") as member:
        good, bad = ann.backups.make(), ann.backups.make()
        tamper(bad, "DELETE FROM decisions")
        for who, backup, reason, message in (
            (member, good, "x", "role of administrator"),
            (ann, good, " ", "needs a reason"),
            (ann, bad, "x", "cannot be restored. In 'decisions'"),
            (ann, other, "x", "another workspace"),
            (ann, path, "x", "the workspace itself"),
        ):
            with pytest.raises(Refusal, match=message):
                who.backups.restore(backup, reason)
        assert ann.revision == 11
        assert set(ann.backups.folder.iterdir()) == {good, bad}


@pytest.mark.parametrize("left", [None, 0, 30_000])
def test_a_damaged_or_lost_workspace_is_recovered(path, left):
    with opened(path) as ann:
        backup = ann.backups.make()
    remains = path.read_bytes()[:left]
    path.unlink() if left is None else path.write_bytes(remains)
    for login, secret, message in (("max", PASSPHRASE, "administrator"), ("ann", "x", "wrong")):
        with pytest.raises(Refusal, match=message):
            recover(path, backup, login, secret, "The disk failed.")
    kept = recover(path, backup, "ann", PASSPHRASE, "The disk failed.")
    assert kept is None if left is None else kept.read_bytes() == remains
    with opened(path) as ann:
        assert ann.record.verify().intact
        assert ann.record.reproduce(1).same


def test_a_workspace_with_a_damaged_inner_page_is_restored_while_it_is_open(path):
    with opened(path) as ann:
        backup = ann.backups.make()
        live = ann.store.file
        query = "SELECT rootpage FROM sqlite_master WHERE name = 'decisions'"
        page, size = live.db.execute(query).fetchone()[0], live.pragma("page_size")
    with path.open("rb+") as raw:
        raw.seek((page - 1) * size)
        raw.write(b"\xff" * size)
    remains = path.read_bytes()
    with opened(path, "bo") as colleague:
        kept = recover(path, backup, "ann", PASSPHRASE, "The disk failed.")
        assert kept.read_bytes() == remains
        colleague.data.load("fx", rates(1.1))
    assert verify(path).intact


@pytest.mark.parametrize("folder_too", [False, True])
def test_backups_are_found_after_a_rename_but_not_those_of_a_copy_or_a_neighbour(path, folder_too):
    with opened(path) as ann:
        early = ann.backups.make()
    with opened(shutil.copy(path, path.with_name("copy.db"))) as copied:
        copied.backups.make()
    renamed = path.rename(path.with_name("renamed.db"))
    if folder_too:
        early.parent.rename(backups.folder_of(renamed))
    with Workspace.create(path, "A new one under the old name", USERS) as neighbour:
        neighbour.backups.make()
    with opened(renamed) as ann:
        late = ann.backups.make()
    assert [Path(each).name for each in listed(renamed).table["file"]] == [late.name, early.name]


def test_colleagues_can_save_throughout_a_verification(path, monkeypatch):
    monkeypatch.setattr(database, "WAIT_SECONDS", 0)
    with opened(path) as ann:

        def save_meanwhile(fraction, doing):
            ann.settings.change(quorum=ann.settings.get().quorum + 1)

        result = verify(path, progress=save_meanwhile)
        assert (result.intact, result.head[:3]) == (True, "11:")
        assert ann.settings.get().quorum > 10


def test_a_copy_that_colleagues_keep_interrupting_still_ends(path, monkeypatch):
    monkeypatch.setattr(database, "WAIT_SECONDS", 0)
    monkeypatch.setattr(database, "_PAGES_AT_A_TIME", 20)
    with opened(path) as ann, database.WorkspaceFile(path) as original:

        def save_meanwhile(fraction, doing):
            with suppress(database.Locked):
                ann.settings.change(quorum=ann.settings.get().quorum + 1)

        with original.snapshot(save_meanwhile) as copy:
            assert copy.path != original.path
            assert verify(copy.path).head == ann.record.head
        assert ann.settings.get().quorum > 1


def test_a_workspace_is_verified_in_place_when_there_is_no_room_for_a_copy(path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(path.parent / "missing"))
    assert verify(path).intact


def test_commits_are_flushed_to_the_disk(path):
    with opened(path) as ann:
        ann.settings.change(quorum=2)
        assert [ann.store.file.pragma(name) for name in ("synchronous", "fullfsync")] == [3, 1]
