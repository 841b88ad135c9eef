import io

import pandas as pd
from click.testing import CliRunner

from indexadmin.cli import main
from tests.committee import PASSPHRASE
from tests.reviewing import children, siblings


def run(committee, command, *arguments, user="ann"):
    line = [*command.split(), str(committee.ann.path), *arguments]
    env = {"INDEXADMIN_USER": user, "INDEXADMIN_PASSPHRASE": PASSPHRASE}
    result = CliRunner().invoke(main, line, env=env, catch_exceptions=False)
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout)) if result.stdout else None


def test_a_family_from_plan_to_export(committee, tmp_path):
    children(committee)
    assert run(committee, "family plan", "top-3")["suggested"].all()
    run(committee, "family open", "top-3")
    assert run(committee, "family show", "top-3")["obstacle"].notna().sum() == 2
    run(committee, "family propose", "top-3")
    decided = run(committee, "family approve", "top-3", user="max")
    assert decided["status"].tolist() == ["approved"] * 2 + ["draft"] * 2
    run(committee, "family export", "top-3", "--out", str(tmp_path), "--reason", "Late.")
    assert len(list(tmp_path.glob("2024*"))) == 3


def test_a_migration_is_proposed_with_its_other_side(committee):
    siblings(committee)
    run(committee, "review open", "large")
    run(committee, "review replace", "1", "--leaves=B", "--joins=C", "--swap", "--reason=Size.")
    assert run(committee, "review propose", "1")["index"].tolist() == ["large", "small"]
    assert run(committee, "review history", "2")["what"].tolist() == [
        "Opened",
        "Edited",
        "Proposed",
    ]
