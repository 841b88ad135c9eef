import os
import re
import runpy
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import click
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from indexadmin import cli

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


@pytest.mark.parametrize("python", ["3.11", "3.14", "3.15"])
def test_each_dependency_has_one_pin_within_its_bounds(python):
    lines = re.findall(r"(?m)^\w.*", (ROOT / "installer" / "pins.txt").read_text("utf-8"))
    pins = [
        pin
        for pin in map(Requirement, lines)
        if not pin.marker or pin.marker.evaluate({"python_version": python})
    ]
    for needed in map(Requirement, PROJECT["dependencies"]):
        if needed.marker and not needed.marker.evaluate({"python_version": python}):
            continue
        own = [pin for pin in pins if canonicalize_name(pin.name) == canonicalize_name(needed.name)]
        assert len(own) == 1, needed.name
        assert str(own[0].specifier).removeprefix("==") in needed.specifier, needed.name


def test_the_notices_of_a_build_hold_the_licences_that_no_wheel_carries(tmp_path, monkeypatch):
    monkeypatch.setattr("importlib.metadata.requires", lambda name: [])
    monkeypatch.setattr("shutil.which", lambda name: None)
    collect = runpy.run_path(str(ROOT / "installer" / "notices.py"))["collect"]
    # PyInstaller need not be installed to run the tests.
    monkeypatch.setitem(collect.__globals__, "_package", lambda name: (name, ""))
    (tmp_path / "bundled.txt").touch()
    text = collect(tmp_path / "bundled.txt")
    for title in (
        "LESSER GENERAL PUBLIC",
        "Apache License\n",
        "PYTHON SOFTWARE FOUNDATION LICENSE",
    ):
        assert title in text


def test_arguments_are_not_file_patterns_on_windows(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(click.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    for name, security in (("list[2].csv", "MEANT"), ("list2.csv", "MATCHED")):
        (tmp_path / name).write_text(f"id\n{security}\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["indexadmin", "read", "members", "list[2].csv"])
    cli.main(standalone_mode=False)
    assert capsys.readouterr().out.split() == ["id", "MEANT"]


def test_the_windowed_entry_point_needs_no_streams_and_takes_any_name_for_a_workspace(monkeypatch):
    opened = []
    monkeypatch.setattr(cli, "_open_window", opened.append)
    monkeypatch.setattr(sys, "argv", ["indexadmin-window", "demo"])
    for stream in ("stdout", "stderr"):
        monkeypatch.setattr(sys, stream, None)
    module, function = PROJECT["gui-scripts"]["indexadmin-window"].split(":")
    getattr(sys.modules[module], function)()
    assert opened == [Path("demo")]
