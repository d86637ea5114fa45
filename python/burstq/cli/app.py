"""The root command, to which the other modules add their commands."""

from typing import Annotated

import typer

from burstq._core import __version__


def group(description: str, subcommand: str) -> typer.Typer:
    return typer.Typer(
        help=description,
        subcommand_metavar=f"{subcommand} [ARGS]...",
        context_settings={"help_option_names": ["-h", "--help"]},
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )


app = group(
    "Why do some tasks wait so long? Simulation, exact theory and your own logs.", "COMMAND"
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"burstq {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    pass
