import pytest

from tests.workflow.levels.desk import EndOfDay


@pytest.fixture
def eod(request, tmp_path):
    """A test module's `STAGES` say what has happened before each of its tests."""
    desk = EndOfDay.at(tmp_path / "test.db", *getattr(request.module, "STAGES", ()))
    yield desk
    desk.committee.close()
