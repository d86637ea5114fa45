"""The public interface is a promise: the pinned list may gain, but never lose or change."""

import ast
import pickle
import subprocess
import sys
from pathlib import Path

import burstq as bq
from release.interface import MADE_BY_BURSTQ, PINNED, exported, interface, members, results


def test_the_interface_is_the_pinned_one():
    assert interface() == PINNED.read_text().splitlines()


def test_type_checkers_see_the_exported_names():
    tree = ast.parse(Path(bq.__file__).read_text())
    [for_checkers] = [node.body for node in tree.body if isinstance(node, ast.If)]
    assert {alias.asname for node in for_checkers for alias in node.names} == set(bq.__all__)


def test_every_public_name_has_an_example():
    assert {name for name, value in exported() if ">>>" not in value.__doc__} <= MADE_BY_BURSTQ


def test_every_result_pickles_and_says_what_it_is():
    for path, result in results().items():
        copy = pickle.loads(pickle.dumps(result))
        assert (repr(copy), [*members(path, copy)]) == (repr(result), [*members(path, result)])
        assert " at 0x" not in repr(result), path


def test_simulating_imports_no_heavy_library():
    code = """
import sys, burstq as bq
bq.simulate(bq.BurstyQueue(0.3, 1, 2.5), 100)
print(*{"scipy", "matplotlib", "polars", "rich", "typer"} & sys.modules.keys())
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "\n"
