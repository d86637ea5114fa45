"""The progress bar of long computations."""

import builtins
import sys
import time
from typing import Self

from burstq._base.checks import flag

_QUIET_SECONDS = 1.0
_REDRAW_SECONDS = 0.1
_WIDTH = 72


class ProgressBar:
    """Shown at once if `progress` is True, never if False.

    With None it is shown after a second, in a terminal or notebook.
    """

    def __init__(self, label: str, progress: bool | None) -> None:
        self._label = label
        self._bar: _Bar | None = None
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
                self._bar.draw(1.0)
            self._bar.close()

    def update(self, fraction: float) -> None:
        """Cheap enough to call after every slice; call it from one thread."""
        if not self._wanted or time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _REDRAW_SECONDS
        if self._bar is None:
            self._bar = _Bar(self._label, self._transient)
        self._bar.draw(fraction)


class _Bar:
    """Rich's bar, on standard error. What the user prints meanwhile goes where it always does."""

    def __init__(self, label: str, transient: bool) -> None:
        from rich.console import Console
        from rich.progress import Progress

        # In a notebook Rich would need ipywidgets. Every notebook redraws a line after a "\r".
        self._plain, self._transient = _in_notebook(), transient
        self._console = (
            Console(stderr=True, force_jupyter=False, force_terminal=False, width=_WIDTH)
            if self._plain
            else Console(stderr=True, force_jupyter=False)
        )
        self._progress = Progress(
            console=self._console, transient=transient, auto_refresh=False, redirect_stdout=False
        )
        self._task = self._progress.add_task(label, total=1.0)
        if not self._plain:
            self._progress.start()

    def draw(self, fraction: float) -> None:
        self._progress.update(self._task, completed=fraction, refresh=not self._plain)
        if self._plain:
            with self._console.capture() as line:
                self._console.print(self._progress.get_renderable())
            print(f"\r{line.get().rstrip():{_WIDTH}}", end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._plain:
            print(f"\r{'':{_WIDTH}}\r" if self._transient else "\n", end="", file=sys.stderr)
        else:
            self._progress.stop()


def _in_notebook() -> bool:
    # IPython puts get_ipython among the built-in names.
    shell = getattr(builtins, "get_ipython", lambda: None)()
    return "ipykernel" in sys.modules or type(shell).__name__ == "ZMQInteractiveShell"


def _has_audience() -> bool:
    is_terminal = sys.stderr is not None and not sys.stderr.closed and sys.stderr.isatty()
    return is_terminal or _in_notebook()
