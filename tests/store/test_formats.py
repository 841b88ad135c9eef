import lzma

import pytest

from indexadmin.store import schema
from indexadmin.store.database import WorkspaceFile
from indexadmin.workflow.record import verify
from tests.store.formats.make import FOLDER
from tests.store.history import WEIGHTS, opened

every_format = pytest.mark.parametrize("version", range(1, schema.FORMAT + 1))


def sample(version, folder):
    (folder / "sample.db").write_bytes(lzma.decompress((FOLDER / f"{version}.db.xz").read_bytes()))
    return folder / "sample.db"


@every_format
def test_a_workspace_of_each_format_opens_and_reproduces_its_figures(version, tmp_path):
    with opened(sample(version, tmp_path)) as workspace:
        assert workspace.record.verify().findings == ()
        assert workspace.record.reproduce(1).same
        weights = workspace.reviews.record(1).constituents.set_index("id")["weight"]
        assert weights.to_dict() == pytest.approx(WEIGHTS)


@every_format
def test_an_evidence_pack_of_each_format_still_verifies(version):
    assert verify(FOLDER / f"{version}.zip").findings == ()


def test_the_tables_have_not_changed_without_a_new_format(tmp_path):
    with WorkspaceFile(sample(schema.FORMAT, tmp_path)) as file:
        advice = "Raise schema.FORMAT, then run: python -m tests.store.formats.make"
        assert schema.outline(file.db) == schema.expected(), advice
