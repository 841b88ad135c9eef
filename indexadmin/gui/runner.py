"""Runs work on a background thread, so that the window stays responsive."""

import gc
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QApplication, QProgressBar, QWidget
from shiboken6 import isValid

from indexadmin.core.errors import Cancelled, Refusal
from indexadmin.core.progress import Progress
from indexadmin.gui.widgets.basics import ElidedLabel, button, column, label, row
from indexadmin.gui.widgets.messages import Dialog, report_fault, tell

T = TypeVar("T")
Notice = str | Callable[[T], str]
"""What to tell the user afterwards: a sentence, or one made from the result."""

_PROGRESS_DELAY = 0.4
"""Seconds that a task may take before its progress is shown."""


@dataclass
class _Task:
    title: str
    work: Callable[[Progress], Any]
    done: Callable[[Any], object] | None
    refused: Callable[[Refusal], object] | None
    ended: Callable[[], object] | None
    notice: Notice[Any]
    changes: bool
    owner: QObject | None
    key: object
    asked: float = field(default_factory=time.monotonic)
    reached: tuple[float, str] = (0.0, "")
    cancelled: bool = False
    superseded: bool = False
    over: bool = False
    result: Any = None
    error: BaseException | None = None

    def progress(self, fraction: float, doing: str) -> None:
        if self.cancelled:
            raise Cancelled
        self.reached = (fraction, doing)


class ProgressDialog(Dialog):
    def __init__(self, parent: QWidget, title: str, cancel: Callable[[], None]) -> None:
        super().__init__(parent, title)
        self._cancel = cancel
        self.doing, self.bar = ElidedLabel(role="muted"), QProgressBar(textVisible=False)
        buttons = row(None, button("Cancel", self.reject))
        self.setLayout(column(label(title, "heading"), self.bar, self.doing, buttons, margin=20))
        self.setMinimumWidth(420)

    def reject(self) -> None:
        """Esc asks the work to stop; the dialog stays until it has."""
        self._cancel()


class Runner(QObject):
    """Runs tasks one at a time, in order. `work` must touch no widget; its callbacks may."""

    changed = Signal()
    """A task may have changed the workspace."""
    noticed = Signal(str)
    wrote = Signal(list)
    """The files that the task just noticed has written: its result was a path, or several."""
    reading = Signal(str)
    """What a slow background read is doing; empty when it ends."""
    _finished = Signal()

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self._waiting: deque[_Task] = deque()
        self._task: _Task | None = None
        # One lasting thread, because a workspace keeps a connection for each that uses it.
        self._worker: ThreadPoolExecutor | None = None
        self._dialog: ProgressDialog | None = None
        self._timer = QTimer(self, interval=80)
        self._timer.timeout.connect(self._tick)
        self._finished.connect(self._finish, Qt.ConnectionType.QueuedConnection)

    @staticmethod
    def of(widget: QWidget) -> "Runner":
        """The runner of the window that holds a widget or dialog."""
        while parent := widget.parentWidget():
            widget = parent
        return widget.findChild(Runner) or Runner(widget)

    @property
    def busy(self) -> bool:
        return self._task is not None or bool(self._waiting)

    def run(
        self,
        title: str,
        work: Callable[[Progress], T],
        done: Callable[[T], object] | None = None,
        *,
        refused: Callable[[Refusal], object] | None = None,
        ended: Callable[[], object] | None = None,
        notice: Notice[T] = "",
        changes: bool = False,
        owner: QObject | None = None,
        key: object = None,
    ) -> None:
        """Queues `work`. `ended` is called however it ends, before `done` or `refused`.

        No callback is made once `owner` is deleted. A task with a `key` is a background read:
        it leaves the window usable, and supersedes any earlier one with the same key.
        """
        if key is not None:
            self.withdraw(key)
        self._waiting.append(_Task(title, work, done, refused, ended, notice, changes, owner, key))
        self._start_next()

    def withdraw(self, key: object) -> None:
        """Stops a background read that is no longer wanted, and says nothing of it."""
        for task in (*self._waiting, self._task):
            if task and task.key == key:
                task.cancelled = task.superseded = True

    @property
    def changing(self) -> bool:
        return any(task and task.changes for task in (self._task, *self._waiting))

    def cancel(self) -> None:
        """Work stops when it next reports progress. Work past its last report completes."""
        if task := self._awaited():
            task.cancelled = True
            if head_start := self._head_start(task):
                self.withdraw(head_start.key)

    def stop(self) -> None:
        """Before closing: cancels every task and waits for the thread to end."""
        self._waiting.clear()
        self.cancel()
        if self._worker:
            self._worker.shutdown()
            self._worker = None
        self._reset()

    def _awaited(self) -> _Task | None:
        """What the user is waiting for, even if it is still queued behind a background read."""
        asked_for = (task for task in (self._task, *self._waiting) if task and task.key is None)
        return next(asked_for, self._task)

    def _head_start(self, task: _Task) -> _Task | None:
        """A background read of the same title, which is already doing that task's work."""
        running = self._task
        if running and running.key is not None and task.key is None and running.title == task.title:
            return running
        return None

    def _start_next(self) -> None:
        if self._task is None and self._waiting:
            self._task = self._waiting.popleft()
            # Collecting a widget on the worker thread crashes Qt, so `_tick` collects instead.
            gc.disable()
            self._worker = self._worker or ThreadPoolExecutor(1, "indexadmin-runner")
            self._worker.submit(self._work_on_current)
            self._timer.start()

    def _work_on_current(self) -> None:
        task = self._task
        assert task
        try:
            task.progress(0.0, "")
            task.result = task.work(task.progress)
        except BaseException as error:
            task.error = error
        task.over = True
        # The task may hold the last reference to a widget, which must not die on this thread.
        del task
        self._finished.emit()

    def _tick(self) -> None:
        if gc.get_count()[0] > gc.get_threshold()[0]:
            gc.collect(1)
        task = self._awaited()
        if task is None or time.monotonic() - task.asked < _PROGRESS_DELAY:
            return
        fraction, doing = (self._head_start(task) or task).reached
        if task.key is not None:
            self.reading.emit(f"{doing or task.title}…")
            return
        if self._dialog is None or not isValid(self._dialog):
            self._dialog = ProgressDialog(self._front(), task.title, self.cancel)
            self._dialog.open()
        self._dialog.bar.setRange(0, 1000 if fraction else 0)
        self._dialog.bar.setValue(round(fraction * 1000))
        self._dialog.doing.setText("Stopping…" if task.cancelled else doing)

    def _reset(self) -> None:
        self._timer.stop()
        gc.enable()
        if self._dialog and isValid(self._dialog):
            self._dialog.accept()
        self._task = self._dialog = None
        self.reading.emit("")

    def _finish(self) -> None:
        task = self._task
        if task is None or not task.over:
            return
        self._reset()
        try:
            if not task.superseded:
                self._deliver(task)
        finally:
            if task.changes:
                self.changed.emit()
            self._start_next()

    def _deliver(self, task: _Task) -> None:
        wanted = task.owner is None or isValid(task.owner)
        if wanted and task.ended:
            task.ended()
        match task.error:
            case None:
                if task.notice:
                    notice = task.notice
                    self.noticed.emit(notice if isinstance(notice, str) else notice(task.result))
                    paths = task.result if isinstance(task.result, list) else [task.result]
                    if paths and all(isinstance(each, Path) for each in paths):
                        self.wrote.emit(paths)
                if wanted and task.done:
                    task.done(task.result)
            case Cancelled():
                self.noticed.emit(f"{task.title} was cancelled.")
            case Refusal() as refusal if wanted and task.refused:
                task.refused(refusal)
            case Refusal() as refusal:
                tell(self._front(), task.title, str(refusal))
            case error:
                report_fault(self._front(), error)

    def _front(self) -> QWidget:
        return QApplication.activeModalWidget() or self._window
