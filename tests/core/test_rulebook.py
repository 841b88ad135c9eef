import tomllib
from datetime import date

import pytest

from indexadmin.core.errors import Refusal
from indexadmin.core.library import Library
from indexadmin.workflow import catalogue

BASE = """
name = "Base"
currency = "USD"
base = { date = 2024-01-02, value = 100 }
parameters = { cap = 0.1 }
weighting = { method = "float_cap", caps = [{ method = "single", limit = "{cap}" }] }
[[amendments]]
effective = 2024-06-21
parameters = { cap = 0.2 }
"""


def library(**files):
    return Library({stem: tomllib.loads(text) for stem, text in files.items()})


def cap(rulebook, day=None):
    return rulebook.on(day).weighting.caps[0].limit


def test_an_amendment_applies_from_its_day():
    book = library(base=BASE)["base"]
    assert [cap(book, day) for day in (date(2024, 6, 20), date(2024, 6, 21), None)] == [
        0.1,
        0.2,
        0.2,
    ]


def test_amendments_are_inherited_unless_the_child_sets_that_key():
    books = library(base=BASE, a='extends = "base"', b='extends = "base"\nparameters = {cap = 0.5}')
    assert (cap(books["a"]), cap(books["b"])) == (0.2, 0.5)


def test_another_method_starts_its_table_afresh():
    books = library(base=BASE, equal='extends = "base"\nweighting = { method = "equal" }')
    assert books["equal"].on().weighting.caps == ()


def test_a_family_stamps_a_rulebook_per_row():
    family = """
        id = "capped-{key}"
        extends = "base"
        name = "Capped {key}"
        family = { columns = ["key", "cap"], rows = [["a", 0.3], ["b", 0.4], ["c", 0.5]], without = ["capped-c"] }
    """  # noqa: E501
    books = library(base="template = true\n" + BASE, family=family)
    assert {index: (book.name, cap(book)) for index, book in books.items()} == {
        "capped-a": ("Capped a", 0.3),
        "capped-b": ("Capped b", 0.4),
    }


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("limit =", "limt = 1, limit =", r"unknown key 'limt' in weighting.caps\[1\]"),
        ("limit =", "limt =", r"unknown key 'limt' in weighting.caps\[1\] \(is it 'limit'"),
        ("limit =", "counts = 1, limit =", r"unknown key 'counts' in weighting.caps\[1\]\.$"),
        ("limit =", "count = 1, limit =", r"'count' in .* \(it belongs to method 'largest'\)"),
        ('"single"', '"singel"', "unknown method 'singel'"),
        ("cap = 0.2", "cap = 20", "less than or equal to 1, not 20"),
        ('currency = "USD"', "", "'currency' is missing"),
        ("effective = 2024-06-21", "", "needs an 'effective' date"),
    ],
)
def test_a_fault_in_any_version_is_named(old, new, message):
    with pytest.raises(Refusal, match=message):
        library(base=BASE.replace(old, new))["base"].validate()


def test_a_circle_of_extends_is_refused():
    with pytest.raises(Refusal, match="circle"):
        library(a='extends = "b"', b='extends = "a"')["a"]


def test_a_file_extends_its_neighbour_or_a_shipped_rulebook(tmp_path):
    (tmp_path / "base.toml").write_text(BASE)
    (tmp_path / "near.toml").write_text('extends = "base.toml"\nname = "Near"')
    (tmp_path / "far.toml").write_text('extends = "sp-500-top-50"\nname = "{{ x }}"')
    assert cap(catalogue.find(tmp_path / "near.toml")) == 0.2
    far = catalogue.find(tmp_path / "far.toml").on()
    assert (far.name, far.selection.count) == ("{{ x }}", 50)
