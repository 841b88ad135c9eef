import csv
import io

import pytest
from click.testing import CliRunner

from indexadmin.cli import main
from indexadmin.core.actions import TYPES
from tests.committee import PASSPHRASE
from tests.workflow.actions.calculated import calculated


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    calculated(tmp_path / "t.db").close()

    def invoke(line, user="ann", refused=False):
        env = {"INDEXADMIN_USER": user, "INDEXADMIN_PASSPHRASE": PASSPHRASE}
        result = CliRunner().invoke(main, line, env=env, catch_exceptions=False)
        assert bool(result.exit_code) == refused, result.stderr
        return result

    return invoke


def column(result, name):
    return [row[name] for row in csv.DictReader(io.StringIO(result.stdout))]


def test_an_action_is_previewed_entered_amended_and_cancelled(run):
    assert column(run("action list t.db --from 2024-01-01"), "id") == []
    notice = "t.db Alder split 2024-03-20 new=5 held=4"
    assert column(run(f"action preview {notice}"), "price") == ["40.0", "32.0"]
    assert "Proposal 3: A split" in run(f"action enter {notice}").stderr
    assert column(run("action list t.db --in-force"), "id") == []
    run("proposals approve t.db 3", "max")
    assert "restatement" in run("action amend t.db 1 ratio=2 ex_date=2024-03-19 --reason x").stderr
    run("proposals approve t.db 4", "max")
    assert column(run("action list t.db --security a"), "terms") == ["2 new for 1 held"]
    run("action cancel t.db 1 --reason x")
    assert column(run("action history t.db 1"), "status") == ["approved", "approved", "pending"]


@pytest.mark.parametrize(
    ("notice", "cause"),
    [
        ("A split 2024-03-20 amount=2", "A split has: new, held, ratio"),
        ("A split 2024-03-20 ratio=x", "'x' is not a valid float"),
        ("A split 2024-03-20", "'ratio' is missing"),
        ("A dividend 2024-03-20 amount=40", "not below the previous close"),
        ("Oak dividend 2024-03-20 amount=1", "no security 'Oak'"),
    ],
)
def test_bad_terms_are_refused(run, notice, cause):
    assert cause in run(f"action enter t.db {notice}", refused=True).stderr


def test_a_file_is_imported_once_and_can_be_written_again(run, tmp_path):
    (tmp_path / "a.csv").write_text("ex_date,id,type,amount\n2024-03-20,A,dividend,1\n")
    assert "1 corporate action from a.csv" in run("action import t.db a.csv").stderr
    assert "nothing changed" in run("action import t.db a.csv").stderr
    run("action original t.db 3 b.csv")
    assert (tmp_path / "b.csv").read_bytes() == (tmp_path / "a.csv").read_bytes()


def test_every_type_is_listed(run):
    assert set(column(run("action types"), "type")) == set(TYPES)


def test_a_security(run):
    run("action enter t.db B dividend 2024-03-20 amount=1")
    assert "Name,Birch" in run("security t.db b").stdout
    (weight,) = column(run("security t.db B --show indices"), "weight")
    assert float(weight) == pytest.approx(300 / 850)
    assert column(run("security t.db B --show actions"), "status") == ["Pending"]
    assert column(run("security t.db B --show closes"), "close") == ["30.0"] * 4
    assert column(run("security t.db B --show audit"), "action")[-1] == "Propose"
