"""The banner that says why a review is blocked, and offers a way to fix it."""

from collections.abc import Callable
from functools import partial

from indexadmin.core import words
from indexadmin.core.errors import MissingData
from indexadmin.gui.page import Page
from indexadmin.gui.pages.reviews.shown import Shown
from indexadmin.gui.widgets.basics import button
from indexadmin.gui.widgets.status import Action, Banner
from indexadmin.workflow.known.editions import FUND_QUANTITIES
from indexadmin.workflow.review_calculation import EmptyParent, WaitsForReview

_MISFITS = "No longer fit"


class ErrorBanner(Banner):
    def __init__(self, page: Page, waive: Callable[[], object]) -> None:
        super().__init__()
        self._go, self._waive = page.go, waive
        self._load = button("Load data…", partial(page.go, "data", "import"), "link")
        layout = self.layout()
        assert layout
        layout.addWidget(self._load)

    def set(self, shown: Shown) -> None:
        review, stop = shown.review, shown.attempt.stop
        decision = review.proposal.decision if review.proposal else None
        unread = shown.attempt.stop_stage == "universe" and not isinstance(stop, WaitsForReview)
        lacks_data = unread or isinstance(stop, MissingData)
        self._load.setVisible(lacks_data)
        if review.status == "withdrawn":
            self.say("")
        elif stop:
            self.say(_explained(shown), "bad", self._way_on(shown))
        elif review.is_open and shown.obstacles:
            text = f"It cannot be proposed yet. {' '.join(shown.obstacles)}"
            self.say(text, "warning", self._open(shown.hindered[0].id) if shown.hindered else None)
        elif review.status == "rejected" and decision:
            self.say(words.sentence(f"Rejected: {decision.reason}"), "bad")
        elif review.is_open and decision and decision.outcome == "void":
            cause = words.sentence(f"The proposal or approval is cancelled: {decision.reason}")
            self.say(f"{cause} Propose the review again.", "warning")
        elif _from_a_fund(shown) and shown.worked and _MISFITS in shown.worked.outcome.exhibits:
            self.say(f"Do not rely on '{_MISFITS}'. {FUND_QUANTITIES}", "warning")
        else:
            self.say("")

    def _way_on(self, shown: Shown) -> Action | None:
        stop = shown.attempt.stop
        if isinstance(stop, WaitsForReview):
            return self._open(stop.review)
        if isinstance(stop, EmptyParent):
            return "Review the parent…", partial(self._go, "reviews", "new", stop.parent)
        if shown.stages and shown.stages.waivable:
            return "Waive…", self._waive
        return None

    def _open(self, review: int) -> Action:
        return "Open that review", partial(self._go, "reviews", "review", review)


def _from_a_fund(shown: Shown) -> bool:
    return shown.attempt.from_a_fund


def _explained(shown: Shown) -> str:
    stages, text = shown.stages, f"The review stops. {shown.attempt.stop}"
    if stages and stages.waivable:
        missing = words.listing((f"'{name}'" for name in stages.waivable), "or", most=4)
        return f"The review stops: no security has {missing}. Load it, or waive those rules."
    if stages and stages.screening:
        if _from_a_fund(shown) and not stages.screening.eligible.any():
            text = f"{text} {FUND_QUANTITIES}"
        remove = "remove an override, " if shown.review.overrides else ""
        return f"{text} To go on, {remove}force securities in or out, or amend the rules."
    return text
