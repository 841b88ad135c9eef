import io

import pandas as pd
import pytest
from click.testing import CliRunner

from indexadmin.cli import main
from tests.committee import PASSPHRASE, UNIVERSE

RULEBOOK = """
name = "Big"
currency = "USD"
base = { date = 2024-01-02, value = 100 }
screens = [{ field = "float_cap", min = 200, min_current = 120 }]
schedule = { months = [3], effective = "third friday", reference = "second friday" }
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"u.csv": UNIVERSE, "big.toml": RULEBOOK, "now.csv": "id\nC\n"}.items():
        (tmp_path / name).write_text(text)
    secrets = dict.fromkeys(("INDEXADMIN_PASSPHRASE", "INDEXADMIN_NEW_PASSPHRASE"), PASSPHRASE)

    def invoke(line, user="ann", refused=False):
        result = CliRunner().invoke(
            main, line, env=secrets | {"INDEXADMIN_USER": user}, catch_exceptions=False
        )
        assert bool(result.exit_code) == refused, result.stderr
        if refused or not result.stdout:
            return result.stderr
        return pd.read_csv(io.StringIO(result.stdout), dtype=str, keep_default_na=False)

    return invoke


def test_screen_weigh_and_schedule(run):
    screened = run("screen big.toml u.csv --current now.csv")
    assert screened["eligible"].tolist() == ["true"] * 3 + ["false"] * 2
    assert "below US$200.00" in screened["reasons"][3]
    assert run("weigh big.toml u.csv")["weight"].astype(float).tolist() == [4 / 7, 3 / 7]
    assert run("schedule big.toml 2024").to_numpy().tolist() == [["2024-03-15", "2024-03-08"]]


def test_a_misspelt_id_is_refused_with_a_hint(run):
    assert "sp-500-top-50" in run("weigh sp-500-top50 u.csv", refused=True)


def test_a_review_from_init_to_publication(run, tmp_path):
    run("init w.db --administrator Tests")
    run("users add w.db max --role member")
    run("data load w.db universe u.csv --as-of 2024-03-08 --members-of sp-500")
    assert run("review open w.db sp-500-equal-weight")["effective"][0] == "2024-03-15"
    run("review force-out w.db 1 E --reason Halted")
    assert run("review show w.db 1")["weight"].tolist() == ["0.25"] * 4
    assert "Halted" in run("review why w.db 1 E")["text"][0]
    proposal = run("review propose w.db 1")["proposal"][0]
    assert "their own" in run(f"proposals approve w.db {proposal}", refused=True)
    run(f"proposals approve w.db {proposal}", user="max")
    run("review proforma w.db 1 --out out --format xlsx --format csv")
    assert "needs a reason" in run("review announce w.db 1 --out out", refused=True)
    run("review announce w.db 1 --out out --reason Replay")
    assert sorted(file.suffix for file in (tmp_path / "out").iterdir()) == [".csv", ".pdf", ".xlsx"]
    assert set(run("publications list w.db")["draft"]) == {"false"}
