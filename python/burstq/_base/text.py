"""Tables for terminals and notebooks, and users' text made inert for each medium."""

import html
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

_NOTE_WIDTH = 100


def terminal_text(text: str) -> str:
    """`text` with control characters spelt out, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def plot_text(text: str) -> str:
    """`text` as Matplotlib draws it literally, not as mathematics."""
    return terminal_text(text).replace("$", r"\$")


def spreadsheet_text(text: str) -> str:
    """`text` as a CSV cell that no spreadsheet takes for a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def number(x: float) -> str:
    """A whole number in full, any other to four digits."""
    return cell(int(x) if abs(x) < 1e15 and x == int(x) else float(x))


def cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, int):
        return f"{value:,}"
    return terminal_text(str(value))


@dataclass(frozen=True)
class Table:
    """Rows under a header, with a title above and notes below. Every entry is escaped."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    title: str = ""
    notes: Sequence[str] = ()

    def __str__(self) -> str:
        lines = [[cell(value) for value in row] for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        aligners = [str.ljust if wordy else str.rjust for wordy in self._wordy_columns()]
        body = [
            "  ".join(f(x, width) for f, x, width in zip(aligners, line, widths, strict=True))
            for line in lines
        ]
        title = [cell(self.title)] if self.title else []
        notes = [textwrap.fill(cell(note), _NOTE_WIDTH) for note in self.notes]
        return "\n".join(line.rstrip() for line in (*title, *body, *notes))

    def _repr_html_(self) -> str:
        def tagged(tag: str, values: Sequence[object]) -> str:
            return "".join(f"<{tag}>{html.escape(cell(value))}</{tag}>" for value in values)

        caption = tagged("caption", [self.title] if self.title else [])
        body = "".join(f"<tr>{tagged('td', row)}</tr>" for row in self.rows)
        return (
            f"<table>{caption}<thead><tr>{tagged('th', self.header)}</tr></thead>"
            f"<tbody>{body}</tbody></table>{tagged('p', self.notes)}"
        )

    def _wordy_columns(self) -> list[bool]:
        columns = range(len(self.header))
        return [all(isinstance(row[i], str | None) for row in self.rows) for i in columns]
