from click.testing import CliRunner

from indexadmin.cli import main
from tests.committee import PASSPHRASE
from tests.workflow.levels.desk import EndOfDay
from tests.workflow.moving_in.handing_over import HELD, adopt, adopt_even


def test_a_family_is_taken_over_and_reconciled(tmp_path, monkeypatch):
    eod = EndOfDay.at(tmp_path / "w.db", adopt_even)
    adopt(eod, "child", parent="even")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "even.csv").write_text(HELD)
    (tmp_path / "child.csv").write_text("id,index_shares\nB,7\n")

    def run(line):
        env = {"INDEXADMIN_USER": "ann", "INDEXADMIN_PASSPHRASE": PASSPHRASE}
        return CliRunner().invoke(main, line.split(), env=env, catch_exceptions=False)

    line = "levels take-over w.db even even.csv --date 2024-03-15 --level 1000 --family"
    assert "Child: Give its level" in run(f"{line} --preview").stderr
    assert run(f"{line} --with child=70,,80 --file-of child child.csv").exit_code == 0
    eod.max.proposals.approve(eod.ann.proposals.pending()[0].id)
    assert (eod.shares("child"), eod.published("child", "net_return")) == ({"B": 7}, [80])
    codes = [run(f"levels reconcile w.db even {each}.csv").exit_code for each in ("even", "child")]
    assert codes == [0, 1]
    eod.committee.close()
