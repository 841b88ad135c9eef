from datetime import UTC, datetime

import pytest

from indexadmin import Workspace
from tests.committee import USERS


@pytest.fixture
def ws(tmp_path):
    """An empty workspace, signed in as an analyst."""
    now = datetime(2024, 12, 20, 12, tzinfo=UTC)
    with Workspace.create(tmp_path / "a.db", "Test", USERS[:1], clock=lambda: now) as made:
        yield made
