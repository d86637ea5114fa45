"""Options of the commands that read a user's file."""

import sys
from pathlib import Path
from typing import IO, Annotated

import typer

SkipBadRows = Annotated[
    bool, typer.Option("--skip-bad-rows", help="Leave bad rows out and count them.")
]
Separator = Annotated[
    str | None, typer.Option(metavar="CHAR", help="What separates fields; by default detected.")
]
Decimal = Annotated[
    str | None, typer.Option(metavar=".|,", help="The decimal mark; by default detected.")
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="Such as cp1252; by default detected.")
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")]


def source_of(file: Path) -> Path | IO[bytes]:
    return sys.stdin.buffer if str(file) == "-" else file
