import os
from pathlib import Path

import pytest

from indexadmin import Refusal
from indexadmin.workflow.publications import Issue
from tests.store.fixtures import path
from tests.store.history import opened, tamper

__all__ = ["path"]


@pytest.fixture
def ann(path):
    with opened(path) as workspace:
        yield workspace


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


def issue(workspace, folder, *names):
    issues = [Issue("note", "A note", name, b"new") for name in names]
    return workspace.publications.issue(issues, workspace.publications.imprint(), folder)


def test_files_appear_only_when_the_outermost_action_commits(ann, out):
    with pytest.raises(ZeroDivisionError), ann.act("analyst", "Publish"):
        issue(ann, out, "a.txt")
        raise ZeroDivisionError
    assert (list(out.iterdir()), len(ann.publications.all())) == ([], 2)
    with ann.act("analyst", "Publish"):
        (written,) = issue(ann, out, "a.txt")
        assert not written.exists()
    assert list(out.iterdir()) == [written]


def test_one_file_that_cannot_be_written_stops_them_all(ann, out):
    (out / "b.txt").mkdir()
    with pytest.raises(Refusal, match="Nothing was changed"):
        issue(ann, out, "a.txt", "b.txt")
    assert (list(out.iterdir()), ann.revision) == ([out / "b.txt"], 11)


def test_a_file_refused_its_name_is_still_on_the_register(ann, out, monkeypatch):
    def in_use(*_):
        raise PermissionError

    with monkeypatch.context() as patch, pytest.raises(Refusal, match="as publication 3; save"):
        patch.setattr(Path, "replace", in_use)
        issue(ann, out, "a.txt")
    assert ann.publications.save_copy(3, out).read_bytes() == b"new"


def test_what_a_killed_export_left_is_swept_up_a_day_later(ann, out):
    old, recent, users = (out / n for n in (".indexadmin-0.partial", ".indexadmin-1.partial", "x"))
    for each in (old, recent, users):
        each.touch()
    for each in (old, users):
        os.utime(each, (0, 0))
    issue(ann, out, "a.txt")
    assert set(out.iterdir()) == {recent, users, out / "a.txt"}


@pytest.mark.parametrize("name", ["../x.txt", "..\\x.txt", "/x.txt"])
def test_a_name_cannot_leave_the_folder(ann, out, name):
    assert issue(ann, out, name) == [out / "x.txt"]


def test_a_publication_prints_a_head_that_verifies(ann):
    head = f"10:{ann.record.entry(10).hash}"
    assert head in ann.publications.preview(2).text
    assert ann.record.verify(head).intact


@pytest.mark.parametrize(
    "script", ["UPDATE review_constituents SET weight = 1", "UPDATE decisions SET by = 'bo'"]
)
def test_what_was_changed_after_approval_is_not_published(ann, path, out, script):
    ann.publications.export_proforma(1, out.parent, ["csv"])
    tamper(path, script)
    with pytest.raises(Refusal, match="changed outside indexadmin"):
        ann.publications.export_proforma(1, out, ["csv"])
    assert list(out.iterdir()) == []


def test_a_changed_file_is_not_passed_off_as_a_copy(ann, path, out):
    tamper(path, "UPDATE publication_contents SET content = x'00'")
    with pytest.raises(Refusal, match="no longer as it was issued"):
        ann.publications.save_copy(1, out)


def test_the_register_marks_drafts_and_what_was_superseded(ann, out):
    assert ann.publications.register().table["status"].tolist() == ["issued"] * 2
    with opened(ann.path, "max") as member:
        member.proposals.approve(ann.reviews.propose_withdrawal(1, "Look again.", reopen=True))
    ann.publications.export_proforma(1, out, ["csv"])
    register = ann.publications.register().table
    assert register["status"].tolist() == ["superseded", "superseded", "draft"]
    assert register["approved_by"].tolist() == ["Test Member", "Test Member", ""]


def test_a_workbook_is_previewed_with_its_units(ann, out):
    ann.publications.export_proforma(1, out, ["xlsx"])
    sheet = next(
        each for each in ann.publications.preview(3).sheets if each.title == "Constituents"
    )
    weight = next(each for each in sheet.columns if each.heading == "New weight")
    assert (weight.unit, sheet.table[weight.key].tolist()) == ("weight", [0.5, 0.375, 0.125])


def test_tables_are_previewed_from_the_bytes_issued(ann, out):
    ann.publications.export_proforma(1, out, ["xlsx"])
    for number in (1, 3):
        sheets = ann.publications.preview(number).sheets
        tables = [
            each.table.rename(columns={c.key: c.heading for c in each.columns}) for each in sheets
        ]
        assert any(
            list(table.get("Name", []))[:3] == ["Alder", "Birch", "Dogwood"] for table in tables
        )
