"""Killing a real process at many points of an action, and looking at what it leaves."""

import os
import shutil
import signal
import sqlite3
import sys
import traceback
import warnings
from itertools import count

import pytest

from indexadmin.store import backups
from indexadmin.workflow.record import verify
from tests.store.history import row_counts

_EDGES = ("COMMIT", "os.rename")

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="Needs fork and signals.")


def in_child(work):
    """Runs `work()` in a forked process. Returns the text it gave, or None if it was killed."""
    reading, writing = os.pipe()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if child == 0:
        status = 1
        try:
            os.write(writing, str(work()).encode())
            status = 0
        except BaseException:
            os.write(writing, traceback.format_exc().encode())
        finally:
            os._exit(status)
    os.close(writing)
    with os.fdopen(reading) as pipe:
        said = pipe.read()
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert code in (0, -signal.SIGKILL, -signal.SIGXFSZ), said
    return said if code == 0 else None


def survives_kills(template, action, check=lambda path, done: None, points=8):
    """Kills `action(path)` again and again, each time on a new copy of the template.

    The file must be intact, and hold what it did before the action or what it does after.
    `check(path, done)` may look further. Use only on a template that this process has closed.
    """
    copies = (_copy(template, number) for number in count())
    before, finished = row_counts(template), next(copies)
    steps = in_child(lambda: " ".join(_watched(action, finished))).split()
    after = row_counts(finished)
    assert before != after

    size = finished.stat().st_size
    deaths = [(_watched, step) for step in _telling(steps, points)]
    deaths += [(_cut_off, size * share // points) for share in range(1, points + 1)]
    outcomes, torn = set(), 0
    for death, point in deaths:
        path = next(copies)
        killed = in_child(lambda: death(action, path, point)) is None  # noqa: B023
        assert killed or death is _cut_off
        torn += path.with_name(f"{path.name}-journal").exists()
        assert verify(path).findings == ()
        left = row_counts(path)
        assert left in (before, after)
        assert all(verify(backup.path).intact for backup in backups.of(path))
        check(path, left == after)
        outcomes.add(left == after)
    assert outcomes == {False, True}
    assert torn, "No kill fell inside a transaction."


def _copy(template, number):
    folder = template.parent.with_name(f"{template.parent.name}-{number}")
    return shutil.copytree(template.parent, folder) / template.name


def _telling(steps, points):
    """Either side of each commit and rename, a spread of the other writes, and the end."""
    edges = [at + side for at, step in enumerate(steps) if step in _EDGES for side in (0, 1)]
    writes = [at for at, step in enumerate(steps) if step in ("INSERT", "CREATE", "DELETE")]
    return sorted({*edges, *writes[:: max(1, len(writes) // points)], len(steps) - 1})


def _watched(action, path, fatal=None):
    """Lists each SQL statement and file operation, and dies on reaching number `fatal`."""
    steps, connect = [], sqlite3.connect

    def step(text):
        if len(steps) == fatal:
            os.kill(os.getpid(), signal.SIGKILL)
        steps.append(text.split()[0])

    def traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(step)
        return connection

    sqlite3.connect = traced
    sys.addaudithook(
        lambda event, about: (
            step(event) if event.startswith("os.re") and str(path.parent) in str(about[0]) else None
        )
    )
    action(path)
    step("end")
    return steps


def _cut_off(action, path, size):
    """The system kills the process as it writes past this size: in the middle of a commit."""
    import resource

    signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
    action(path)
