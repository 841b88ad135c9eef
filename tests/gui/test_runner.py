import gc
import threading
import time

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QWidget

from indexadmin.core.errors import Refusal
from indexadmin.gui import runner as runner_module
from indexadmin.gui.app import errors_reported
from indexadmin.gui.runner import ProgressDialog, Runner
from indexadmin.gui.settings import log_file
from indexadmin.gui.widgets.forms import ReasonDialog
from tests.gui.driving import click, dialog, give_reason, settle


@pytest.fixture
def frame(shown):
    return shown(QWidget()).window()


def refuse(_):
    raise Refusal("Row 3 of <b>x</b>.csv has no price.")


def test_tasks_run_in_order_off_the_interface_thread_without_collection(frame):
    seen = []
    for n in range(3):
        Runner.of(frame).run(
            "Count", lambda _, n=n: (n, threading.current_thread(), gc.isenabled()), seen.append
        )
    settle(frame)
    assert [n for n, *_ in seen] == [0, 1, 2]
    assert all(thread is not threading.main_thread() and not on for _, thread, on in seen)
    assert gc.isenabled()


def test_escape_cancels_long_work(frame, qtbot, monkeypatch):
    def endless(progress):
        while True:
            progress(0.5, "Half way")
            time.sleep(0.002)

    monkeypatch.setattr(runner_module, "_PROGRESS_DELAY", 0)
    heard = []
    Runner.of(frame).noticed.connect(heard.append)
    Runner.of(frame).run("Calculate", endless, heard.append)
    qtbot.waitUntil(lambda: dialog(frame, ProgressDialog) is not None)
    QTest.keyClick(dialog(frame), Qt.Key.Key_Escape)
    settle(frame)
    assert (heard, dialog(frame)) == (["Calculate was cancelled."], None)


def test_a_later_read_supersedes_an_earlier_one(frame):
    seen = []
    for n in range(3):
        Runner.of(frame).run("Read", lambda _, n=n: n, seen.append, key="same")
    settle(frame)
    assert seen == [2]


def test_a_refusal_is_a_plain_message(frame):
    Runner.of(frame).run("Load", refuse)
    settle(frame)
    assert dialog(frame).text == "Row 3 of <b>x</b>.csv has no price."


def test_an_unexpected_error_is_logged_and_work_goes_on(frame, caplog):
    seen = []
    with errors_reported(frame):
        Runner.of(frame).run("Divide", lambda _: 1 / 0)
        settle(frame)
    assert "ZeroDivisionError" in dialog(frame).text
    assert "Traceback" in log_file().read_text()
    caplog.clear()
    click(dialog(frame), "OK")
    Runner.of(frame).run("Add", lambda _: 1 + 1, seen.append)
    settle(frame)
    assert seen == [2]


def test_a_reason_is_required_and_survives_a_refusal(frame):
    given = []
    asking = ReasonDialog(frame, "Force in", lambda r: given.append(r) if "." in r else refuse(r))
    asking.open()
    give_reason(frame, "  ")
    assert asking.error.text == "Give a reason."
    give_reason(frame, "Merger")
    assert (asking.error.text[:5], asking.reason.toPlainText()) == ("Row 3", "Merger")
    give_reason(frame, "Merger agreed. ")
    assert (given, dialog(frame)) == (["Merger agreed."], None)
