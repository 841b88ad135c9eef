from indexadmin import Workspace
from tests.store.history import opened
from tests.store.killing import needs_fork, survives_kills
from tests.workflow.levels.desk import WEEK, march


@needs_fork
def test_a_killed_calculation_publishes_every_index_or_none(eod):
    eod.derive("twice", method="leveraged", underlying="top-3", factor=2)
    eod.closes(WEEK)
    eod.committee.close()

    def agree(path, done):
        with Workspace.open(path) as workspace:
            days = {workspace.levels.calculated_to(index) for index in ("top-3", "twice")}
        assert days == {march(20) if done else None}

    def calculate(path):
        opened(path, day=21).levels.calculate()

    survives_kills(eod.ann.path, calculate, agree, points=3)
