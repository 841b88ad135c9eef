"""The pages of the sidebar. Each is imported on its first visit, which keeps the launch quick."""

from dataclasses import dataclass
from importlib import import_module

from indexadmin.gui.page import Host, Page


@dataclass(frozen=True)
class PageEntry:
    name: str
    """Also the name of its folder and icon: `end_of_day/page.py` defines `EndOfDayPage`."""
    title: str
    shortcut: str
    question: str
    """What the page answers, shown as its tooltip."""


SECTIONS = {
    "": (PageEntry("today", "Today", "Ctrl+1", "What needs my attention?"),),
    "Every day": (
        PageEntry("data", "Data", "Ctrl+2", "Which files are loaded, and for what dates?"),
        PageEntry(
            "actions", "Corporate actions", "Ctrl+3", "What does an action do to each index?"
        ),
        PageEntry("end_of_day", "End of day", "Ctrl+4", "Which levels are released or held?"),
    ),
    "Index management": (
        PageEntry(
            "indices", "Indices", "Ctrl+5", "What does each index hold, and how has it moved?"
        ),
        PageEntry("securities", "Securities", "Ctrl+6", "Which indices hold a security?"),
        PageEntry("reviews", "Reviews", "Ctrl+7", "Who is in or out, at what weight, and why?"),
        PageEntry("design", "Design", "Ctrl+8", "How would a new index have performed?"),
    ),
    "Governance": (
        PageEntry("meetings", "Meetings", "Ctrl+9", "What is on the agenda, and what was decided?"),
        PageEntry("publications", "Publications", "Ctrl+0", "What was issued, and when?"),
        PageEntry("audit", "Audit", "Ctrl+Shift+T", "Who did what, when and why?"),
    ),
}
"""The sidebar from top to bottom, by heading."""

ENTRIES = [entry for section in SECTIONS.values() for entry in section]
PAGES = {entry.name: entry.title for entry in ENTRIES}


def build_page(name: str, host: Host) -> Page:
    module = import_module(f"{__name__}.{name}.page")
    page: Page = getattr(module, f"{name.title().replace('_', '')}Page")(host)
    page.setAccessibleName(PAGES[name])
    return page
