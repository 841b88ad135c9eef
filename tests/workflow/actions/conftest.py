import pytest

from tests.workflow.actions.calculated import calculated


@pytest.fixture
def people(tmp_path, monkeypatch):
    monkeypatch.setattr("indexadmin.workflow.users._COST", (2, 1, 1))
    made = calculated(tmp_path / "test.db")
    yield made
    made.close()
