"""The progress bar of long computations."""

from __future__ import annotations

import sys
import time
from typing import TYPE_CHECKING, Self

from burstq._base.checks import flag

if TYPE_CHECKING:
    from rich.progress import Progress

_QUIET_SECONDS = 1.0
_REDRAW_SECONDS = 0.1


class ProgressBar:
    """Shown at once if `progress` is True, never if False.

    With None it is shown after a second, in a terminal or notebook.
    """

    def __init__(self, label: str, progress: bool | None) -> None:
        self._label = label
        self._bar: Progress | None = None
        if progress is None:
            self._wanted = _has_audience()
            self._due = time.monotonic() + _QUIET_SECONDS
        else:
            self._wanted = flag("progress", progress)
            self._due = 0.0
        self._transient = progress is None

    def __enter__(self) -> Self:
        self.update(0.0)
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if self._bar is not None:
            if failure is None:
                self._bar.update(self._bar.task_ids[0], completed=1.0)
            self._bar.stop()

    def update(self, fraction: float) -> None:
        """Cheap enough to call after every slice; call it from one thread."""
        if not self._wanted or time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _REDRAW_SECONDS
        if self._bar is None:
            from rich.console import Console
            from rich.progress import Progress

            console = Console(stderr=True)
            self._bar = Progress(console=console, transient=self._transient, auto_refresh=False)
            self._bar.add_task(self._label, total=1.0)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], completed=fraction, refresh=True)


def _has_audience() -> bool:
    if "ipykernel" in sys.modules:
        return True
    return sys.stderr is not None and not sys.stderr.closed and sys.stderr.isatty()
