import io

import pandas as pd
import pytest
from click.testing import CliRunner

from indexadmin.cli import main
from tests.committee import PASSPHRASE


@pytest.fixture
def run(committee, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(command, rest=""):
        env = {"INDEXADMIN_USER": "ann", "INDEXADMIN_PASSPHRASE": PASSPHRASE}
        result = CliRunner().invoke(
            main, f"{command} test.db {rest}", env=env, catch_exceptions=False
        )
        assert result.exit_code == 0, result.stderr
        return result.stdout

    return invoke


def table(text):
    return pd.read_csv(io.StringIO(text))


def test_a_review_is_summarised_and_an_alternative_adopted(committee, run):
    committee.ann.reviews.open("top-3")
    run("index assets", "top-3 850")
    assert table(run("review liquidity", "1"))["net"].tolist() == pytest.approx([400, 300, 150])
    assert "One-way turnover" in run("review summary", "1")
    assert table(run("review movers", "1"))["rank"].tolist() == [1, 2, 3]
    assert table(run("what-if add", "1 --joins D --leaves C"))["alternative"].tolist() == [0, 1]
    assert table(run("what-if show", "1"))["id"][0] == "C"
    run("what-if adopt", "1 --reason Takeover")
    assert set(committee.ann.reviews.table(1)["id"]) == set("ABD")


def test_the_public_documents(run, tmp_path):
    run("index document", "top-3 --out out --format pdf --format docx")
    (proposal,) = table(run("index end", "top-3 --last-day 2099-12-18 --reason Unused"))["proposal"]
    run("consultation open", f"{proposal} --closes 2099-01-01")
    run("consultation respond", f"{proposal} Fund --position for")
    run("consultation paper", f"{proposal} --out out --format txt")
    run("consultation notice", f"{proposal} --out out --format html")
    assert table(run("consultation list"))["responses"][0] == 1
    assert sorted(each.suffix for each in (tmp_path / "out").iterdir()) == [
        ".docx",
        ".html",
        ".pdf",
        ".txt",
    ]
