"""Moving about a review, as a person would."""

from tests.gui.driving import click, dialog, settle, visit


def go_to(page, step, tab=""):
    click(page, step)
    shown = page.review.steps[page.review.bar.current]
    if tab:
        texts = [shown.tabs.tabText(at) for at in range(shown.tabs.count())]
        shown.tabs.setCurrentIndex(
            next(at for at, text in enumerate(texts) if text.startswith(tab))
        )
    settle(page)
    return shown.tabs.currentWidget()


def reviewing(window, index):
    return visit(window, "reviews", "review", window.view.workspace.reviews.open(index).id)


def confirm(window, page, button):
    click(page, button)
    click(dialog(window), dialog(window).ok.accessibleName())
