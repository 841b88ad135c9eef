"""The manual's examples run, and what it names exists."""

import inspect
import re
import runpy
from operator import attrgetter
from pathlib import Path

import pandas as pd
import pytest

import indexadmin
from indexadmin.core.review.context import Context
from indexadmin.core.screens import Screen
from indexadmin.core.universe import Universe

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]


def run_examples(page):
    names = {"__name__": "example"}
    for code in re.findall(r"```python\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL):
        exec(code, names)
    return names


def test_the_python_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_examples("python.md")["workbook"].is_file()


def test_the_example_of_a_new_kind_of_rule(monkeypatch):
    monkeypatch.setattr(Screen, "kinds", dict(Screen.kinds))
    run_examples("architecture.md")
    screen = Screen.model_validate({"method": "round_lots", "lot": 50})
    context = Context(Universe(pd.DataFrame({"id": ["A", "B"], "shares": [150, 170]})), "USD")
    assert screen.apply(context, None).passed.tolist() == [True, False]


def test_every_documented_call_takes_its_documented_arguments(committee):
    on_files, in_workspace = (DOCS / "python.md").read_text("utf-8").split("## In a workspace")
    for owner, text in ((indexadmin, on_files), (committee.ann, in_workspace)):
        calls = re.findall(r"^\| `([\w.]+)\((.*?)\)`", text, re.MULTILINE)
        assert len(calls) >= 5
        for name, arguments in calls:
            documented = re.findall(r"\w+", arguments)
            actual = inspect.signature(attrgetter(name)(owner)).parameters
            assert [each for each in actual if each in documented] == documented, name


def test_the_page_of_commands_is_up_to_date():
    tool = runpy.run_path(str(DOCS / "tools" / "commands.py"))
    assert tool["PAGE"].read_text("utf-8") == tool["page"](), "Run python docs/tools/commands.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https:)([^)#]+)[^)]*\)", page.read_text("utf-8"))
    assert [each for each in targets if not (page.parent / each).exists()] == []


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_to_headings_find_them(page):
    links = re.findall(r"\]\((?!https:)([^)#]*)#([^)]+)\)", page.read_text("utf-8"))
    known = {file: anchors(page.parent / (file or page.name)) for file, _ in links}
    assert [(file, heading) for file, heading in links if heading not in known[file]] == []


def test_each_page_of_the_window_has_its_help():
    sources = (file.read_text("utf-8") for file in (ROOT / "indexadmin/gui").rglob("*.py"))
    targets = re.findall(r'help_page = "([\w-]+)#?(.*)"', "".join(sources))
    assert len(targets) >= 9
    for name, heading in targets:
        assert heading in ["", *anchors(DOCS / f"{name}.md")], name


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
