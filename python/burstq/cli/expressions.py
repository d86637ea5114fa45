"""Numbers, laws and ranges as they are typed: `0.3`, `pareto(2.5, x_min=1)`, `2.1:3:0.1`.

The text is parsed, never evaluated.
"""

import ast
import codecs
import inspect
import math
import re
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import Any

import burstq
from burstq._base.checks import shown
from burstq._base.memory import check_fits
from burstq.laws.law import Law
from burstq.models.classes import TaskClass
from burstq.models.continuous import Power
from burstq.processes import ArrivalProcess, Modulated, Schedule, Trace
from burstq.values import Value

MOST_VALUES = 100_000
_LONGEST_TEXT = 10_000
_TYPED_AS_CALLS = Law | Power | ArrivalProcess | Modulated | Schedule | Trace | TaskClass
_WORDS = {"nan": math.nan, "inf": math.inf, "true": True, "false": False}
# What a character of a file may take, once it is in a list of words or in a TOML document.
_BYTES_PER_CHARACTER = 50

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_RANGE = re.compile(rf"(?<![\w.])({_NUMBER})\s*:\s*({_NUMBER})\s*:\s*({_NUMBER})")


def alternatives(flag: str, text: str) -> list[Any]:
    """Every value that `text` stands for: one, or several if it has commas or a range."""
    if len(text) > _LONGEST_TEXT:
        raise ValueError(f"{flag} must be at most {_LONGEST_TEXT:,} characters, got {len(text):,}")
    try:
        tree = ast.parse(_RANGE.sub(r"_range('\1', '\2', '\3')", text.strip()), mode="eval").body
        nodes = tree.elts if isinstance(tree, ast.Tuple) and tree.elts else [tree]
        return [value for node in nodes for value in _values(node)]
    except (SyntaxError, RecursionError):
        raise ValueError(
            f"{flag} must be a number, a word, a law such as 'exponential(0.5)' or, in a sweep, a "
            f"list such as 1,2 or a range start:stop:step, got {text[:80]!r}"
        ) from None
    except (ValueError, TypeError, ArithmeticError) as error:
        raise ValueError(f"{flag} {text[:80]}: {error}") from None


def single(flag: str, text: str) -> Any:
    first, *others = alternatives(flag, text)
    if others:
        raise ValueError(f"{flag} must be one value, got {text!r}; `burstq sweep` takes several")
    return first


def combinations(choices: list[list[Any]]) -> list[tuple[Any, ...]]:
    if math.prod(map(len, choices)) > MOST_VALUES:
        raise ValueError(f"the lists and ranges must give at most {MOST_VALUES:,} combinations")
    return list(product(*choices))


def read_text(path: Path) -> str:
    """UTF-8, or UTF-16 if the file says so, as those that Windows writes do."""
    check_fits(_BYTES_PER_CHARACTER * path.stat().st_size, f"reading {path}", "Use a smaller file")
    if path.is_char_device():
        raise ValueError(f"{path} must be a file, not a device")
    data = path.read_bytes()
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        raise ValueError(f"{path} must be text: save it as UTF-8") from None


def _numbers_in(path: Path) -> list[float]:
    numbers = []
    for place, line in enumerate(read_text(path).splitlines(), start=1):
        try:
            numbers += [float(line)] if line.strip() else []
        except ValueError:
            raise ValueError(
                f"line {place} of {path} must be one number, got {shown(line)}"
            ) from None
    return numbers


def _values(node: ast.expr) -> list[Any]:
    match node:
        case ast.Constant(value=int() | float() | str() | None as value):
            return [value]
        case ast.Name(id=word):
            return [_WORDS.get(word.lower(), word.lower())]
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return [-x if isinstance(sign, ast.USub) else +x for x in _values(operand)]
        case ast.BinOp(left=left, op=ast.Div(), right=right):
            return [a / b for a, b in combinations([_values(left), _values(right)])]
        case ast.List(elts=items):
            return [list(row) for row in combinations([_values(item) for item in items])]
        case ast.Call(func=ast.Name(id="_range"), args=[*bounds]):
            return _range(*(Fraction(ast.literal_eval(bound)) for bound in bounds))
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=keywords):
            kind, names = _law_named(name), [str(keyword.arg) for keyword in keywords]
            nodes, count = [*arguments, *(k.value for k in keywords)], len(arguments)
            labels = [*inspect.signature(kind).parameters, *[""] * count][:count] + names
            rows = combinations([_argument(kind, *x) for x in zip(labels, nodes, strict=True)])
            return [
                kind(*row[:count], **dict(zip(names, row[count:], strict=True))) for row in rows
            ]
    raise SyntaxError


def _argument(kind: type, name: str, node: ast.expr) -> list[Any]:
    """A class's name and a trace's file are text, which keeps its letter case."""
    if (kind, name) not in ((TaskClass, "name"), (Trace, "values")):
        return _values(node)
    values = [ast.unparse(node)] if isinstance(node, ast.Name | ast.Attribute) else _values(node)
    return [_numbers_in(Path(x)) if kind is Trace and isinstance(x, str) else x for x in values]


def _range(start: Fraction, stop: Fraction, step: Fraction) -> list[float]:
    """Both ends are included. Fractions make 0.1:0.3:0.1 end at exactly 0.3."""
    if not step or not 0 <= (stop - start) / step < MOST_VALUES:
        raise ValueError(
            f"a range's step must lead from start to stop in under {MOST_VALUES:,} steps"
        )
    return [float(start + i * step) for i in range((stop - start) // step + 1)]


def _law_named(name: str) -> Any:
    public = {word.lower(): Value._by_name.get(word) for word in dir(burstq)}
    kinds = {word: x for word, x in public.items() if x and issubclass(x, _TYPED_AS_CALLS)}
    word = name.lower().replace("_", "")
    if word not in kinds:
        raise ValueError(f"{name!r} is not one of the laws {', '.join(sorted(kinds))}")
    return kinds[word]
