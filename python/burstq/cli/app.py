"""The root command, to which the other modules add their commands."""

import typer


def group(description: str) -> typer.Typer:
    return typer.Typer(
        help=description,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )


app = group("Why do some tasks wait so long? Simulation, exact theory and your own logs.")
