"""The jobs check their own figures, so running them small keeps them honest. Nothing is timed."""

import sys

import pytest
from click.testing import CliRunner

from tests.benchmarks import __main__ as command
from tests.benchmarks import jobs, peers
from tests.benchmarks.measuring import Result


@pytest.mark.skipif(sys.platform == "win32", reason="The benchmark runs on Linux and macOS.")
@pytest.mark.parametrize(
    "job", ["memory", "workspace", "override", "factors", "least-squares", "variance", "files"]
)
def test_a_small_job_agrees_with_its_check(job, monkeypatch):
    monkeypatch.setattr(peers, "installed", lambda name: None)
    assert jobs.run(job, 0.002)


def test_every_job_can_be_found():
    assert all(callable(jobs.find(job)) for job in jobs.JOBS)


def test_the_report_gives_verdicts_at_the_usual_size_and_growth_beyond_it(monkeypatch):
    def made_up(name, scale, failed):
        return [Result("Job", f"{scale:g} rows", 0.25 * scale, "", "under 200 ms", False)]

    monkeypatch.setattr(command, "_apart", made_up)
    monkeypatch.setattr(command, "_prepare", lambda cpu: None)
    lines = CliRunner().invoke(command.main, "table --scale 10 --scale 1").output.splitlines()
    assert lines[2] == "| Job | 1 rows | 250 ms |  |  | under 200 ms | **no** |"
    assert lines[6] == "| Job | 10 rows | 2.50 s |  | time × 10.0 |  |"
