"""The public interface is a promise: the pinned list may gain, but never lose or change."""

import ast
import pickle
import re
import subprocess
import sys
from pathlib import Path

import burstq as bq
from release.interface import MADE_BY_BURSTQ, PINNED, exported, interface, members, results


def test_the_interface_is_the_pinned_one():
    assert interface() == PINNED.read_text().splitlines()


def parsed(line):
    """What a line of the list is about, and what it promises of that."""
    if flag := re.fullmatch(r"(burstq .*?) (required|= .*)", line):
        return flag[1], set() if flag[2] == "required" else {flag[2]}
    if " has " in line:
        subject, keys = line.split(" has ")
        return f"{subject} has", set(keys.split())
    if not (call := re.fullmatch(r"(.*\w)\((.*)\)", line)):
        return line, set()
    given = ast.parse(f"def f({call[2]}): ...").body[0].args
    by_position = [x.arg for x in (*given.posonlyargs, *given.args)]
    defaults = [*zip(by_position[::-1], given.defaults[::-1], strict=False)]
    defaults += zip((x.arg for x in given.kwonlyargs), given.kw_defaults, strict=True)
    optional = {f"{name}={ast.unparse(value)}" for name, value in defaults if value}
    return call[1], {*enumerate(by_position), *(x.arg for x in given.kwonlyargs), *optional}


def test_what_was_released_is_still_promised():
    now = dict(map(parsed, PINNED.read_text().splitlines()))
    released = map(parsed, PINNED.with_name("released-interface.txt").read_text().splitlines())
    assert [name for name, promises in released if name not in now or promises - now[name]] == []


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
