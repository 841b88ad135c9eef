import pytest
from click.testing import CliRunner

from indexadmin.cli import main
from tests.committee import PASSPHRASE


@pytest.fixture
def run(committee, tmp_path):
    def invoke(command, *arguments, text=None, code=0):
        if text:
            (tmp_path / "given.csv").write_text(text)
            arguments = (arguments[0], tmp_path / "given.csv", *arguments[1:])
        env = {"INDEXADMIN_USER": "ann", "INDEXADMIN_PASSPHRASE": PASSPHRASE}
        words = ["data", command, committee.ann.path, *arguments]
        result = CliRunner().invoke(main, list(map(str, words)), env=env, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return invoke


def test_a_supplement_is_previewed_loaded_shown_and_withdrawn(run, tmp_path):
    text, how = "Code;Kurz\nA;41,5\nZ;1\n", ("universe", "--supplement", "--column", "Kurz=price")
    assert run("preview", *how, text=text).stdout.splitlines()[1] == "Changed,A,price,40,41.5"
    assert "Load 2: 1 row of universe." in run("load", *how, text=text).stderr
    assert "already loaded" in run("load", *how[:2], text=text).stderr
    assert "A,Alder,US,45,41.5" in run("universe").stdout
    assert ",,Z,Matches no security" in run("show", 2, "--skipped").stdout
    run("original", 2, tmp_path / "again.csv")
    assert (tmp_path / "again.csv").read_text() == text
    run("withdraw", 2, "--reason", "Stale.")
    assert len(run("list").stdout.splitlines()) == 2
    assert run("list", "--all").stdout.endswith("true,withdrawn\n")


def test_a_question_names_the_option_that_answers_it(run):
    text = "date,A,B\n2024-03-11,4100,3000\n"
    assert "--accept minor-units" in run("load", "prices", text=text, code=1).stderr
    assert (
        "'pence' is not one of"
        in run("load", "prices", "--accept", "pence", text=text, code=1).stderr
    )
    run("load", "prices", "--accept", "minor-units", "--decline", "minor-units=B", text=text)
    assert run("show", 2).stdout == "date,id,close\n2024-03-11,A,41.0\n2024-03-11,B,3000.0\n"


def test_holidays_are_added_without_a_file(run):
    run("holidays", "weekdays", "2024-12-25", "--reason", "Closed everywhere.")
    assert "weekdays,2024-12-25" in run("show", 2).stdout
