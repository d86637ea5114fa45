"""The `burstq` command: argument parsing and printing only."""

import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

import typer

from burstq._text import terminal_text
from burstq.cli.app import app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status. A failure prints one line."""
    for module in pkgutil.iter_modules(__path__):
        import_module(f"{__name__}.{module.name}")
    words = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _say("warning", message)
        try:
            status = typer.main.get_group(app).main(words, "burstq", standalone_mode=False)
            sys.stdout.flush()
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 141
        except typer.TyperException as error:
            _say("error", error.format_message())
            return 2
        except (ValueError, TypeError, OSError, MemoryError, ImportError) as error:
            _say("error", error)
            return 1
    return int(status or 0)


def _say(kind: str, message: object) -> None:
    print(f"burstq: {kind}: {terminal_text(' '.join(str(message).split()))}", file=sys.stderr)
