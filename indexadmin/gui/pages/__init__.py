"""The pages of the sidebar. Each is imported on its first visit."""

from importlib import import_module

from indexadmin.gui.page import Host, Page

PAGES = {
    "today": "Today",
    "data": "Data",
    "indices": "Indices",
    "securities": "Securities",
    "reviews": "Reviews",
    "actions": "Corporate actions",
    "meetings": "Meetings",
    "publications": "Publications",
    "audit": "Audit",
}
"""A page's name is also its folder's and its icon's; `data/page.py` defines `DataPage`."""


def build_page(name: str, host: Host) -> Page:
    page: Page = getattr(import_module(f"{__name__}.{name}.page"), f"{name.title()}Page")(host)
    page.setAccessibleName(PAGES[name])
    return page
