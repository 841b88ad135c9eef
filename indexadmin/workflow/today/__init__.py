"""What needs the committee's staff today."""

from datetime import date
from functools import partial
from typing import get_args

from indexadmin.core.errors import Refusal
from indexadmin.workflow.known import Known
from indexadmin.workflow.levels import Levels
from indexadmin.workflow.rulebooks import Rulebooks
from indexadmin.workflow.today import checks, controls, gate, moving_in
from indexadmin.workflow.today.alert import Alert, Subject, Topic, Urgency
from indexadmin.workflow.today.tables import sheet

__all__ = ["Alert", "Alerts", "Subject", "Topic", "sheet"]


class Alerts:
    """`workspace.alerts`."""

    def __init__(self, known: Known, levels: Levels, rulebooks: Rulebooks) -> None:
        self._quick = [
            partial(checks.first_steps, known),
            partial(checks.approvals, known),
            partial(checks.open_reviews, known),
            partial(checks.reviews_due, known),
            partial(checks.provisional_holidays, known),
            partial(moving_in.not_started, known),
            partial(checks.ex_dates, known),
            partial(checks.committee, known),
            partial(gate.wrong_files, known),
            partial(gate.no_tolerances, known),
            partial(controls.marked_approvals, known),
            partial(controls.clock_set_back, known),
            partial(controls.shared_file_names, known),
        ]
        self._slow = [
            partial(checks.cap_breaches, known, levels),
            partial(gate.held_days, known),
            partial(checks.end_of_day, known, levels),
            partial(checks.late_inputs, known, levels),
            partial(moving_in.parallel_gaps, known),
            partial(checks.size_ranges, known, levels),
            partial(checks.fast_track, known, levels),
            partial(checks.changed_treatments, levels),
            partial(checks.zero_levels, known, levels),
            partial(checks.updates, known, rulebooks),
        ]

    def all(self, *, thorough: bool = True) -> list[Alert]:
        """Most urgent first. Only `thorough` checks read prices and weights, which is slow."""
        found: list[Alert] = []
        for check in self._quick + self._slow if thorough else self._quick:
            try:
                found += check()
            except Refusal as refusal:
                title = "A check cannot run"
                found.append(Alert("Data", "Now", None, title, str(refusal), "import"))
        return sorted(dict.fromkeys(found), key=_precedence)


def _precedence(alert: Alert) -> tuple[int, int, date]:
    """What is due now goes by topic, and the rest by date."""
    topic = get_args(Topic).index(alert.topic) if alert.urgency == "Now" else 0
    return get_args(Urgency).index(alert.urgency), topic, alert.day or date.min
