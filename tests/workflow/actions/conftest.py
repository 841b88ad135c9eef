import pytest

from tests.workflow.actions.calculated import calculated


@pytest.fixture
def people(tmp_path):
    made = calculated(tmp_path / "test.db")
    yield made
    made.close()
