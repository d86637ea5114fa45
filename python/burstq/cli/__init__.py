"""The `burstq` command: argument parsing and printing only."""

import os
import sys
import warnings
from collections.abc import Sequence

import typer

from burstq._base.text import terminal_text

# Importing a module adds its commands.
from burstq.cli import fit, logs, reproduce, simulate, sweep, theory  # noqa: F401
from burstq.cli.app import app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status. A failure prints one line."""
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
            command = getattr(getattr(error, "ctx", None), "command_path", "burstq")
            _say("error", f"{error.format_message()} (see `{command} --help`)")
            return 2
        except (ValueError, TypeError, OSError, MemoryError, ImportError) as error:
            _say("error", error)
            return 1
    return int(status or 0)


def _say(kind: str, message: object) -> None:
    print(f"burstq: {kind}: {terminal_text(' '.join(str(message).split()))}", file=sys.stderr)
