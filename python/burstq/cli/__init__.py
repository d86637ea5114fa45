"""The `burstq` command: argument parsing and printing only."""

import io
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import typer

from burstq._base.text import terminal_text

# Importing a module adds its commands.
from burstq.cli import (  # noqa: F401
    answers,
    estimate,
    fit,
    load,
    logs,
    reproduce,
    simulate,
    sweep,
    theory,
)
from burstq.cli.app import app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status. A failure prints one line."""
    words = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    with warnings.catch_warnings(), _escaping_what_cannot_be_encoded():
        warnings.showwarning = lambda message, *_, **__: _say("warning", message)
        try:
            status = typer.main.get_group(app).main(words, "burstq", standalone_mode=False)
            sys.stdout.flush()
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 141
        except typer.TyperException as error:
            command = getattr(getattr(error, "ctx", None), "command_path", "burstq")
            _say("error", f"{error.format_message()} (see `{command} --help`)")
            return 2
        except (ValueError, TypeError, OSError, MemoryError, ImportError) as error:
            _say("error", error)
            return 1
    return int(status or 0)


@contextmanager
def _escaping_what_cannot_be_encoded() -> Iterator[None]:
    """As Python does on standard error: one label must not cost a terminal the whole output."""
    stream = sys.stdout
    if not isinstance(stream, io.TextIOWrapper):
        yield
        return
    earlier = stream.errors
    stream.reconfigure(errors="backslashreplace")
    try:
        yield
    finally:
        with suppress(OSError):  # it flushes, and a failure to write has been reported
            stream.reconfigure(errors=earlier)


def _say(kind: str, message: object) -> None:
    print(f"burstq: {kind}: {terminal_text(' '.join(str(message).split()))}", file=sys.stderr)
