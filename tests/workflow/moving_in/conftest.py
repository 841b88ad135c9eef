"""`even` is an equal-weight index of A, B and C that is live elsewhere, and has drifted.

At the close of Friday 15 March 2024 it holds 60, 20 and 40 index shares at 40, 30 and 15: a value
of 3,600, which its divisor of 3.6 makes a level of 1,000.
"""

import pytest

from tests.workflow.levels.desk import EndOfDay
from tests.workflow.moving_in.handing_over import adopt_even


@pytest.fixture
def eod(request, tmp_path):
    stages = getattr(request.module, "STAGES", ())
    desk = EndOfDay.at(tmp_path / "test.db", adopt_even, *stages)
    yield desk
    desk.committee.close()
