"""Running the Rust engines that walk through a log."""

from collections.abc import Callable
from typing import Any

from burstq._core.engine import Engine


def run_to_end(engine: Engine, report: Callable[[float], None] = lambda _: None) -> dict[str, Any]:
    """Between two slices Python has control, so Ctrl-C raises at once."""
    while (fraction := engine.advance()) is not None:
        report(fraction)
    return engine.finish()
