from click.testing import CliRunner

from indexadmin import Workspace
from indexadmin.cli import main
from indexadmin.workflow.today import matters


def test_the_demo_publishes_its_review_and_has_an_example_of_everything(tmp_path):
    result = CliRunner().invoke(main, ["demo", "--out", str(tmp_path)], catch_exceptions=False)
    assert result.exit_code == 0, result.stderr
    files = [file for file in tmp_path.rglob("*") if file.suffix in (".db", ".pdf", ".xlsx")]
    assert sorted(file.suffix for file in files) == [".db", ".pdf", ".xlsx"]
    assert not any("DRAFT" in file.name for file in files)
    assert CliRunner().invoke(main, ["verify", str(tmp_path / "demo.db")]).exit_code == 0
    with Workspace.open(tmp_path / "demo.db") as workspace:
        assert "fictional" in workspace.settings.get().administrator
        assert all(map(workspace.levels.calculated_to, workspace.rulebooks.adopted()))
        kinds = {each.terms.kind for each in workspace.proposals.all()}
        assert kinds == {"review", "rules", "action", "restatement"}
        topics = {each.topic for each in matters(workspace)}
        assert topics >= {"Approval", "Review", "Cap breach", "Committee"}
