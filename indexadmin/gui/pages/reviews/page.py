"""The Reviews page: the list of reviews, a family's pass, or one review."""

from datetime import date
from functools import cached_property
from typing import Any, TypeVar

from PySide6.QtWidgets import QStackedWidget

from indexadmin.gui.page import Page, Target
from indexadmin.gui.pages.reviews.family import FamilyView, Pass
from indexadmin.gui.pages.reviews.listing import Listing, ListView
from indexadmin.gui.pages.reviews.new import NewReviewDialog, Raised
from indexadmin.gui.pages.reviews.review import ReviewView
from indexadmin.gui.pages.reviews.shown import Shown
from indexadmin.gui.widgets.basics import column
from indexadmin.gui.widgets.messages import confirm, tell
from indexadmin.workflow.reviews import Review, choices

View = ListView | FamilyView | ReviewView
V = TypeVar("V", bound=View)


class ReviewsPage(Page):
    """Reveals `review` (its number), `family` (a parent and a day) and `new`.

    The key of `new` is None, an index, or (index, effective, reference, occasion, reconstitution).
    """

    help_page = "reviews"

    def build(self) -> None:
        self._review: int | None = None
        self._family: tuple[str, date] | None = None
        self._tops, self._stack = column(spacing=0), QStackedWidget()
        self._views: list[View] = []
        self.list = self._added(ListView(self._ask_new, self.open_review, self.open_family))
        self.lay_out(self._tops, self._stack)
        self._turn(self.list)

    @cached_property
    def review(self) -> ReviewView:
        return self._added(ReviewView(self, lambda: self.open_review(None)))

    @cached_property
    def family(self) -> FamilyView:
        return self._added(FamilyView(self, self._show_all, self.open_review))

    def refresh(self) -> None:
        workspace = self.workspace
        if self._review is not None:
            work = self.review.read(self._review)
            self.load(lambda _: work(), lambda read: self._show(self.review, *read))
        elif family := self._family:
            self.load(
                lambda progress: Pass.read(workspace, *family, progress),
                lambda read: self._show(self.family, read),
            )
        else:
            self.load(lambda _: Listing.read(workspace), lambda read: self._show(self.list, read))

    def reveal(self, target: Target) -> None:
        if target.kind == "review":
            self.open_review(int(target.key))
        elif target.kind == "list":
            self._family = None
            self.open_review(None)
        elif target.kind == "family":
            self.open_family(*target.key)
        elif target.kind == "new" and isinstance(target.key, tuple):
            self._ask_new(target.key[0], Raised(*target.key[1:]))
        elif target.kind == "new":
            self._ask_new(target.key)

    def open_review(self, review: int | None) -> None:
        """None goes back to the family or the list."""
        self._review = review
        self.refresh()

    def open_family(self, parent: str, day: date) -> None:
        self._family = parent, day
        self.open_review(None)

    def undo_text(self) -> str:
        return shown.undo.edit if (shown := self._shown()) and shown.undo else ""

    def redo_text(self) -> str:
        return shown.redo.edit if (shown := self._shown()) and shown.redo else ""

    def undo(self) -> None:
        self.review.undo()

    def redo(self) -> None:
        self.review.redo()

    def _shown(self) -> Shown | None:
        shown = None if self._review is None else self.review.shown
        return shown if shown and shown.review.id == self._review else None

    def _show_all(self) -> None:
        self._family = None
        self.open_review(None)

    def _added(self, view: V) -> V:
        self._views.append(view)
        self._tops.addWidget(view.top)
        self._stack.addWidget(view)
        view.top.hide()
        return view

    def _show(self, view: View, *read: Any) -> None:
        view.set(*read)
        self._turn(view)

    def _turn(self, to: View) -> None:
        for view in self._views:
            view.top.setVisible(view is to)
        self._stack.setCurrentWidget(to)

    def _ask_new(self, index: str | None = None, raised: Raised | None = None) -> None:
        workspace = self.workspace

        def read() -> tuple[list[choices.Choice], list[str], Review | None]:
            opened = workspace.reviews.find(index, raised.effective) if index and raised else None
            return choices.reviewable(workspace.known), workspace.market.universe_names(), opened

        def ask(offered: list[choices.Choice], universes: list[str], opened: Review | None) -> None:
            if opened:
                self.open_review(opened.id)
            elif not workspace.may("analyst"):
                tell(self, "New review", "Only an analyst can open a review. Switch user first.")
            elif not universes:
                text = "A review starts from a universe of securities, and none is loaded yet."
                confirm(self, "New review", text, "Load data…", lambda: self.go("data", "import"))
            else:
                NewReviewDialog(self, offered, universes, index, raised).open()

        self.load(lambda _: read(), lambda found: ask(*found), key="new")
