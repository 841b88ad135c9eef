import tomllib

import pytest
from click.testing import CliRunner

from indexadmin.cli import main
from tests.committee import PASSPHRASE, TOP_3


@pytest.fixture
def run(committee, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "two.toml").write_text("selection.count = 2")

    def invoke(line, refused=False):
        env = {"INDEXADMIN_USER": "ann", "INDEXADMIN_PASSPHRASE": PASSPHRASE}
        result = CliRunner().invoke(main, f"index {line}", env=env, catch_exceptions=False)
        assert bool(result.exit_code) == refused, result.stderr
        return result

    return invoke


def test_list_adopt_and_show(run):
    run("adopt test.db sp-100")
    assert "sp-500,S&P 500,false,false" in run("list test.db").stdout
    assert "Drawn from S&P 500." in run("show test.db sp-100").stdout
    assert tomllib.loads(run("show test.db top-3 --toml").stdout) == TOP_3
    assert "no newer" in run("update test.db sp-100 --effective 2030-01-02 --reason x", True).stderr


def test_what_is_shown_can_be_tried_and_proposed(run, tmp_path, committee):
    (tmp_path / "again.toml").write_text(run("show test.db top-3 --toml").stdout)
    assert "Constituents: 3" in run("effect test.db again.toml").stderr
    assert "New index: Top 3" in run("propose test.db again.toml --reason Again").stdout
    assert [each.terms.subject for each in committee.max.proposals.pending()] == ["again"]


def test_an_amendment_is_tried_then_proposed(run, committee):
    tried = run("effect test.db two.toml --amends top-3")
    assert tried.stdout.splitlines()[1].startswith("Out,C,Cedar,")
    assert "Constituents: 2, against 3" in tried.stderr
    assert not committee.max.proposals.pending()
    run("amend test.db top-3 two.toml --effective 2024-04-01 --reason Narrower")
    committee.max.proposals.approve(committee.max.proposals.pending()[0].id)
    assert "count = 3" in run("show test.db top-3 --toml --as-of 2024-03-29").stdout
    assert "count = 2" in run("show test.db top-3 --toml --as-of 2024-04-01").stdout
