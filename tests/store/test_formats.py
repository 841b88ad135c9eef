import lzma
from datetime import UTC, date, datetime

import pytest

from indexadmin.store import schema
from indexadmin.store.database import WorkspaceFile
from indexadmin.workflow.record import verify
from tests.committee import file
from tests.store.formats.make import FOLDER
from tests.store.history import WEIGHTS, opened

every_format = pytest.mark.parametrize("version", range(1, schema.FORMAT + 1))


def sample(version, folder):
    (folder / "sample.db").write_bytes(lzma.decompress((FOLDER / f"{version}.db.xz").read_bytes()))
    return folder / "sample.db"


def last_levels(workspace):
    levels = workspace.levels.of("top-3").levels()
    return levels[["price_return", "total_return", "net_return"]].iloc[-1].tolist()


@every_format
def test_a_workspace_of_each_format_opens_and_reproduces_its_figures(version, tmp_path):
    with opened(sample(version, tmp_path)) as workspace:
        assert workspace.record.verify().findings == ()
        assert workspace.record.reproduce(1).same
        weights = workspace.reviews.record(1).constituents.set_index("id")["weight"]
        assert weights.to_dict() == pytest.approx(WEIGHTS)
        assert workspace.levels.reproduce("top-3", date(2024, 3, 18)).same
        assert last_levels(workspace) == pytest.approx([105, 106.25, 106])
        assert workspace.meetings.get(1).items[0].status == "approved"


@every_format
def test_a_workspace_of_each_format_calculates_on(version, tmp_path):
    with opened(sample(version, tmp_path)) as workspace:
        workspace.now = lambda: datetime(2024, 3, 20, 12, tzinfo=UTC)
        workspace.data.load("prices", file("date,A,B,D\n2024-03-19,42,60,24\n"))
        workspace.levels.calculate()
        assert last_levels(workspace) == pytest.approx([210, 212.5, 212])


@every_format
def test_an_evidence_pack_of_each_format_still_verifies(version):
    assert verify(FOLDER / f"{version}.zip").findings == ()


def test_the_tables_have_not_changed_without_a_new_format(tmp_path):
    with WorkspaceFile(sample(schema.FORMAT, tmp_path)) as stored:
        advice = "Raise schema.FORMAT, then run: python -m tests.store.formats.make"
        assert schema.outline(stored.db) == schema.expected(), advice
