import re
import runpy
import tomllib
from datetime import date
from pathlib import Path

import pytest

from indexadmin.core import keys
from indexadmin.core.formulas.functions import FUNCTIONS
from indexadmin.core.review.measures import MEASURES
from indexadmin.core.rulebook import Rulebook
from indexadmin.core.schedule import Schedule
from indexadmin.workflow import catalogue

DOCS = Path(__file__).parents[2] / "docs"
GUIDE = (DOCS / "rulebooks.md").read_text("utf-8")


@pytest.fixture(scope="module")
def reference():
    return runpy.run_path(str(DOCS / "tools" / "reference.py"))


def test_the_reference_is_up_to_date(reference):
    stale = reference["PAGE"].read_text("utf-8") != reference["page"]()
    assert not stale, "Run: python docs/tools/reference.py"


def test_every_key_and_kind_has_a_docstring(reference):
    models = [kind for table in reference["tables"]() for kind in reference["kinds"](table)]
    bare = [model.__name__ for model in models if not keys.summary(model)]
    bare += [
        f"{model.__name__}.{key.name}"
        for model in models
        for key in keys.keys_of(model).values()
        if not key.help
    ]
    bare += [name for name, each in MEASURES.items() if each.formula and not each.formula.__doc__]
    assert not bare


def test_the_examples_of_the_guide_do_what_it_says(tmp_path):
    found = {}
    for number, text in enumerate(re.findall(r"```toml\n(.*?)```", GUIDE, re.DOTALL)):
        (file := tmp_path / f"{number}.toml").write_text(text)
        found |= {each.name: each for each in catalogue.in_file(file)}
    assert found["Large 50 Capped"].on().selection.count == 50
    assert found["Large 4% Capped"].on().schedule is None
    days = (date(2025, 3, 20), date(2025, 3, 21))
    assert [found["Large and Liquid"].on(day).screens[0].min for day in days] == [2e9, 2.5e9]
    methods = [found[f"Large {count}"].on().weighting.method for count in (20, 50)]
    assert methods == ["equal", "float_cap"]


@pytest.mark.parametrize("page", ["derived-indices.md", "factor-indices.md", "indices.md"])
def test_the_examples_of_other_pages_are_valid_rules(page):
    (text,) = re.findall(r"```toml\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)
    example = tomllib.loads(text)
    header = {"name": "Example", "currency": "USD", "base": {"date": date(2024, 1, 2), "value": 1}}
    rules = Rulebook("example", header | example).on()
    table = "derived" if "derived" in example else "weighting"
    assert getattr(rules, table).method == example[table]["method"]


def test_the_examples_of_the_design_page_are_valid_and_it_lists_every_function():
    text = (DOCS / "design.md").read_text("utf-8")
    header = {"name": "Example", "currency": "USD", "base": {"date": date(2024, 1, 2), "value": 1}}
    examples = re.findall(r"```toml\n(.*?)```", text, re.DOTALL)
    assert [Rulebook("example", header | tomllib.loads(it)).on().name for it in examples]
    assert [name for name in FUNCTIONS if f"`{name}(" not in text] == []


def test_the_date_phrases_of_the_guide_are_read():
    rows = [
        line
        for line in GUIDE.partition("## Date phrases")[2].partition("## ")[0].splitlines()
        if "| `" in line
    ]
    phrases = re.findall("`(.+?)`", "".join(rows))
    assert len(phrases) == 10
    for phrase in phrases:
        assert Schedule(months=[3], effective="last friday", reference=phrase).reference == phrase
