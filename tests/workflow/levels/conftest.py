import pytest

from tests.workflow.levels.desk import EndOfDay


@pytest.fixture
def eod(committee):
    return EndOfDay(committee)
