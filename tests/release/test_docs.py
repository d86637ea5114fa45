"""Every example in the README, the manual and the docstrings runs."""

import doctest
import importlib
import inspect
import pkgutil
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

import burstq as bq
from burstq.cli import main
from burstq.laws.law import Law
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MODULES = ["burstq", *(module.name for module in pkgutil.walk_packages(bq.__path__, "burstq."))]


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


def blocks(page):
    return re.findall(r"^```(python|console|toml)\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.mark.filterwarnings("ignore::ResourceWarning")  # Dask's
@pytest.mark.parametrize("page", [*filter(blocks, PAGES)], ids=lambda page: page.name)
def test_examples_of_a_page(page):
    names = {"__name__": "__main__"}
    for language, text in blocks(page):
        if language == "python":
            exec(compile(text, str(page), "exec"), names)
            continue
        if language == "toml":  # a file, named in its first line
            Path(text.split()[1]).write_text(text)
        for line in re.findall(r"^\$ (.*)", text.replace("\\\n", " "), re.M):
            program, *arguments = shlex.split(line, comments=True)
            assert (program, main(arguments)) == ("burstq", 0), line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r'\]\((?!https?:|#)([^)#\s]+)|src="([^"]+)"', page.read_text())
    assert [link for link in map("".join, links) if not (page.parent / link).exists()] == []


def test_the_readme_lists_every_page():
    assert [p.name for p in PAGES[1:] if f"(docs/{p.name})" not in PAGES[0].read_text()] == []


def examples():
    finder, names = doctest.DocTestFinder(), {"bq": bq, "np": np}
    found = finder.find(bq.PriorityQueue, globs=names)
    for name in MODULES:
        found += finder.find(importlib.import_module(name), globs=names)
    return {example.name: example for example in found if example.examples}


@pytest.mark.parametrize("example", examples().values(), ids=lambda example: example.name)
def test_examples_of_a_docstring(example):
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    assert runner.run(example).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_signature_with_defaults_marks_its_keywords(page):
    """In `Pareto(alpha, x_min=1)` a reader would take x_min for a positional argument."""
    for name, arguments in re.findall(
        r"`([A-Z]\w+)\((\w+(?:, \w+(?:=\w+)?)+)\)`", page.read_text()
    ):
        if name in bq.__all__ and issubclass(getattr(bq, name), Law):
            inspect.signature(getattr(bq, name)).bind(*arguments.split(", "))
