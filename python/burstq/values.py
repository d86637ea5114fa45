"""Laws and models as plain data, which is how files and sweep stores hold them."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, ClassVar, TypeVar

import numpy as np

_T = TypeVar("_T")


class FrozenMapping(Mapping[str, _T]):
    """A read-only dict that, unlike `types.MappingProxyType`, hashes and pickles."""

    def __init__(self, items: Mapping[str, _T] | Iterable[tuple[str, _T]] = ()) -> None:
        self._items = dict(items)

    def __getitem__(self, key: str) -> _T:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


class Value:
    """Base of frozen dataclasses that are determined by their constructor's arguments.

    Declare subclasses `@dataclass(frozen=True, repr=False)`. Stored files hold the names of the
    class and its fields, so neither may change.
    """

    __dataclass_fields__: ClassVar[dict[str, Any]]
    _by_name: ClassVar[dict[str, type["Value"]]] = {}

    def __init_subclass__(cls) -> None:
        if cls.__module__.startswith("burstq."):
            Value._by_name[cls.__name__] = cls

    def _set(self, **checked: object) -> None:
        """Replace fields by their checked values, from `__post_init__`."""
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def _arguments(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in dataclasses.fields(self) if f.init}

    def _defaults(self) -> dict[str, Any]:
        return {
            f.name: f.default if f.default_factory is dataclasses.MISSING else f.default_factory()
            for f in dataclasses.fields(self)
            if f.default is not dataclasses.MISSING or f.default_factory is not dataclasses.MISSING
        }

    def _given(self) -> dict[str, Any]:
        """The arguments, without those that are at their defaults."""
        defaults = self._defaults()
        return {
            name: value
            for name, value in self._arguments().items()
            if name not in defaults
            or type(value) is not type(defaults[name])
            or value != defaults[name]
        }

    def __repr__(self) -> str:
        shown = (f"{name}={_abridged(value)}" for name, value in self._given().items())
        return f"{type(self).__name__}({', '.join(shown)})"


def to_data(value: object, arguments_of: Callable[[Value], dict[str, Any]] | None = None) -> Any:
    """JSON-ready data from which `from_data` rebuilds an equal value.

    `arguments_of` chooses what to write of each law or model; by default, every argument.
    """
    if isinstance(value, Value) and Value._by_name.get(type(value).__name__) is type(value):
        chosen = arguments_of(value) if arguments_of else value._arguments()
        arguments = {name: to_data(x, arguments_of) for name, x in chosen.items()}
        return {"type": type(value).__name__, **arguments}
    if isinstance(value, FrozenMapping):
        return {"type": "mapping", "items": to_data(list(value.items()), arguments_of)}
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else to_data(value.tolist())
    if isinstance(value, float) and math.isinf(value):
        return {"type": "float", "value": str(value)}  # JSON has no infinity
    if isinstance(value, tuple | list):
        return [to_data(x, arguments_of) for x in value]
    if value is None or isinstance(value, str | int | float):
        return value
    raise TypeError(
        f"{value!r} cannot be stored: a file holds data, never code. "
        "Use burstq's own laws, models and disciplines, and Power in place of a rate's function"
    )


def from_data(data: Any) -> Any:
    if isinstance(data, list):
        return [from_data(x) for x in data]
    if not isinstance(data, dict):
        return data
    if data["type"] == "mapping":
        return FrozenMapping(from_data(data["items"]))
    if data["type"] == "float":
        return float(data["value"])
    arguments = {name: from_data(x) for name, x in data.items() if name != "type"}
    return Value._by_name[data["type"]](**arguments)


def _abridged(value: object) -> str:
    if not isinstance(value, tuple | np.ndarray):
        return repr(value)
    head = [_abridged(x) for x in (value[:6] if isinstance(value, tuple) else value[:6].tolist())]
    return f"[{', '.join(head)}{f', ... {len(value)} values' if len(value) > 6 else ''}]"
