import pytest
from click.testing import CliRunner

from indexadmin.cli import main
from tests.committee import PASSPHRASE
from tests.store.fixtures import path
from tests.store.history import tamper

__all__ = ["path"]


def run(*arguments):
    secret = {"INDEXADMIN_PASSPHRASE": PASSPHRASE}
    return CliRunner().invoke(main, list(map(str, arguments)), env=secret, catch_exceptions=False)


def test_verify_passes_then_says_what_was_changed(path):
    intact = run("verify", path)
    assert (intact.exit_code, "test.db is intact. Audit trail 11:" in intact.stderr) == (0, True)
    assert run("verify", path, "--head", intact.stderr.split()[-1]).exit_code == 0
    assert run("verify", path, "--head", "12:00000000").exit_code == 1
    tamper(path, "DELETE FROM decisions WHERE entry = 9")
    broken = run("verify", path)
    assert (broken.exit_code, "'decisions', 1 row was removed" in broken.stderr) == (1, True)


@pytest.mark.parametrize("name", ["gone.db", "gone.zip"])
def test_verify_names_a_missing_file(tmp_path, name):
    result = run("verify", tmp_path / name)
    assert (result.exit_code, name in result.stderr, list(tmp_path.iterdir())) == (1, True, [])


def test_the_trail_is_listed_and_shown(path):
    lines = run(
        "audit", "list", path, "--person", "max", "--from", "2024-03-12"
    ).stdout.splitlines()
    assert len(lines) == 2
    assert lines[1].startswith("9,2024-03-12 12:00:00+00:00,Test Member,Approve,")
    assert "2,approved,Agreed.,max" in run("audit", "show", path, 9).stdout


def test_reproduce_fails_on_a_difference(path):
    assert run("audit", "reproduce", path, 1).exit_code == 0
    tamper(path, "UPDATE review_constituents SET weight = 0.4 WHERE id = 'A'")
    result = run("audit", "reproduce", path, 1)
    assert (result.exit_code, result.stdout.splitlines()[1]) == (1, "A,weight,0.4,0.5,0.1")


def test_reading_makes_no_backup_and_a_pack_verifies(path, tmp_path):
    run("audit", "evidence", path, 1, "--out", tmp_path)
    assert run("verify", tmp_path / "20240315_top-3_evidence.zip").exit_code == 0
    assert "announcement" in run("publications", "list", path).stdout
    run("publications", "save", path, 2, "--out", tmp_path)
    assert len(list(tmp_path.glob("*announcement.txt"))) == 1
    assert list(path.parent.iterdir()) == [path]


def test_a_truncated_workspace_is_restored(path):
    run("backups", "make", path)
    path.write_bytes(path.read_bytes()[:9000])
    assert "cut short" in run("verify", path).stderr
    backup = run("backups", "list", path).stdout.splitlines()[1].split(",")[-1]
    result = run("backups", "restore", path, backup, "--user", "ann", "--reason", "Cut short.")
    assert "The replaced file is kept" in result.stderr
    assert run("verify", path).exit_code == 0
