import io

import pandas as pd
import pytest
from click.testing import CliRunner

from indexadmin.cli import main
from tests.committee import PASSPHRASE
from tests.workflow.meetings.sitting import add_family, propose, text_of


@pytest.fixture
def run(committee, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(command, rest="", user="max", refused=False):
        env = {"INDEXADMIN_USER": user, "INDEXADMIN_PASSPHRASE": PASSPHRASE}
        line = f"meeting {command} test.db {rest}"
        result = CliRunner().invoke(main, line, env=env, catch_exceptions=False)
        assert bool(result.exit_code) == refused, result.stderr
        return pd.read_csv(io.StringIO(result.stdout)) if result.stdout else result.stderr

    return invoke


def test_a_meeting_from_agenda_to_minutes(committee, run, tmp_path):
    family = propose(committee.ann, *add_family(committee, 2))
    assert run("call", "--date 2024-03-12", "ann")["kind"][0] == "review"
    apart = run("split", f"1 {family[1]}")["item"][1]
    assert run("add", "1 Vendors --text 'Two offers.'")["title"].tolist()[-2] == "Vendors"
    run("attend", "1 max bo --guests Auditor")
    assert "1 member may vote" in run("conflict", f"{apart} bo --reason 'Holds Alder.'")
    run("pack", "1")
    assert "one vote" in run("vote", "1 --for max --against max --reason x", refused=True)
    vote = "1 --for max --for bo --remark bo Checked. --reason Sound. --fingerprint "
    assert "has changed" in run("vote", vote + "wrong", refused=True)
    notice, outcome = run("vote", vote + run("agenda", "1")["fingerprint"][0]).splitlines()
    assert notice.startswith("Test Analyst set your passphrase")
    assert outcome == "Approved: 2 for, 0 against"
    run("defer", f"{apart} --reason 'Wait for the filing.'")
    run("note", f"{run('agenda', '1')['item'].iloc[-1]} Nothing.")
    statuses = run("close", "1 --reason Late.")["status"].tolist()
    assert (statuses[:2], statuses[-1]) == (["approved", "deferred"], "noted")
    run("minutes", "1 --out out")
    assert "Wait for the filing." in text_of(tmp_path / "out" / "20240312_meeting-1_minutes.pdf")


def test_arranging_and_cancelling(run):
    run("call", "--date 2024-03-12")
    assert run("add", "1 --methodology")["item"].tolist() == [2, 1]
    assert run("move", "1 1")["item"].tolist() == [1, 2]
    run("remove", "2")
    assert run("refresh", "1")["item"].tolist() == [1]
    assert "needs a title" in run("add", "1", refused=True)
    assert "no agenda item 9" in run("remove", "9", refused=True)
    run("reschedule", "1 2024-03-13")
    run("cancel", "1 --reason Holiday.")
    assert run("list").to_numpy().tolist() == [[1, "2024-03-13", "Index committee", "cancelled"]]
