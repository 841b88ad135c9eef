"""Each page's `indexadmin` examples run in order, on a small made-up workspace."""

import re
import shlex
import shutil
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from indexadmin import NewUser, Workspace
from indexadmin.cli import main
from indexadmin.core.style.factors import FACTORS

ROOT = Path(__file__).parents[2]
PASSPHRASE = "a long passphrase"
START = date(2026, 3, 2)
IDS = ["ACME", "BOLT", *(f"X{number}" for number in range(38))]
MY_INDEX = """
name = "My Index"
currency = "USD"
base = { date = 2026-03-02, value = 1000 }
"""


def examples(page):
    blocks = re.findall(r"```sh\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    lines = "".join(blocks).replace("\\\n", "").splitlines()
    return [line for line in lines if line.startswith("indexadmin ")]


PAGES = [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if examples(page)]


def holdings():
    """Large, liquid and profitable technology companies, with a figure for each style factor."""
    factors = np.random.default_rng(1).uniform(0.01, 0.2, (len(IDS), len(FACTORS)))
    return pd.DataFrame(factors.round(4), IDS, FACTORS).assign(
        price=50,
        shares=[10**9 + row * 10**7 for row in range(len(IDS))],
        country="US",
        exchange="XNYS",
        security_type="common",
        gics="45103010",
        icb="10101015",
        files_domestic_reports="yes",
        listed_on="2010-01-04",
        annual_value_traded=10**11,
        min_monthly_volume=10**7,
        earnings_last_quarter=10**8,
        earnings_last_year=10**9,
    )


def write_files(folder):
    (folder / "history").mkdir()
    days = pd.bdate_range(START, periods=5, name="date")
    pd.DataFrame(50.0, days, IDS).to_csv(folder / "history/prices.csv")
    for name in ("holdings.csv", "universe.csv", "history/universe.csv"):
        holdings().to_csv(folder / name, index_label="id")
    texts = {
        "large.csv": "\n".join(["id", "ACME", *IDS[2:30]]),
        "mid.csv": "\n".join(["id", *IDS[30:]]),
        "ratios.csv": "id,esg_score\nACME,71\nBOLT,64\n",
        "dividends.csv": "ex_date,id,type,amount\n2026-03-18,BOLT,dividend,0.5\n",
        "payouts.csv": "Payouts\nMarch\nEx,Ticker,Paid,Board\ndate,,out,\n2026-03-18,BOLT,2,Main\n",
        "prices-now.csv": "id,price\nACME,51\n",
        "constituents.csv": "id,index_shares\nACME,3000\nBOLT,1000\n",
        "levels.csv": "date,level\n2026-02-27,6001.2\n2026-03-02,6012.55\n",
        "official.csv": "date,level\n2026-03-02,1000\n",
        "my-index.toml": MY_INDEX,
        "changes.toml": 'weighting.caps = [{ method = "single", limit = 0.05 }]',
    }
    for name, text in texts.items():
        (folder / name).write_text(text)


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    folder = tmp_path_factory.mktemp("office")
    write_files(folder)
    users = [NewUser(role, "", PASSPHRASE, (role,)) for role in ("analyst", "member")]
    with Workspace.create(folder / "desk.db", "Example Indices", users) as workspace:
        workspace.data.load("universe", folder / "universe.csv", as_of=START)
        workspace.data.load("prices", folder / "history/prices.csv")
        for index, file in (("sp-500", "large.csv"), ("sp-400", "mid.csv")):
            workspace.data.load("members", folder / file, as_of=START, members_of=index)
        workspace.sign_in("member", PASSPHRASE)
        workspace.levels.start("sp-500", START, 1000)
    return folder


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, office, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(office, tmp_path / "office"))
    monkeypatch.setenv("INDEXADMIN_USER", "analyst")
    monkeypatch.setenv("INDEXADMIN_PASSPHRASE", PASSPHRASE)
    monkeypatch.setenv("INDEXADMIN_NEW_PASSPHRASE", PASSPHRASE)
    for line in examples(page):
        arguments = shlex.split(line.partition(" > ")[0], comments=True)[1:]
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert result.exit_code == 0, f"{line}\n{result.stderr}"
