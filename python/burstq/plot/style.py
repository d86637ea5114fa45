"""The look that all figures share, and writing them to files."""

import textwrap
from pathlib import Path
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.cbook import normalize_kwargs
from matplotlib.colors import same_color, to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from burstq._base.checks import instance, refusal
from burstq._base.files import PathLike, atomic_write, check_writable
from burstq._base.text import plot_text
from burstq.models.network import Network

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
PANEL_INCHES = (4.8, 3.6)


def prepared(ax: Axes | None) -> Axes:
    """`ax`, or the axes of a new pyplot figure, with a journal's ticks."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=PANEL_INCHES, layout="constrained").add_subplot()
    instance("ax", ax, Axes, "Matplotlib axes or None")
    ax.tick_params(which="both", direction="in", top=True, right=True)
    return ax


def panels(rows: int = 1, columns: int = 1) -> tuple[Figure, list[Axes]]:
    """A figure that pyplot does not know of, for files and reports."""
    width, height = PANEL_INCHES
    figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
    return figure, [prepared(ax) for ax in figure.subplots(rows, columns, squeeze=False).flat]


def check_figure_path(name: str, path: PathLike) -> Path:
    """Refuse, before long work begins, a path that `save_figure` could not write."""
    target = check_writable(name, path)
    formats = sorted(set(FigureCanvasBase.get_supported_filetypes()) - {"pgf", "raw", "rgba"})
    if target.suffix[1:].lower() not in formats:
        raise ValueError(refusal(name, f"a file ending in .{', .'.join(formats)}", str(path)))
    return target


def save_figure(figure: Figure, path: Path) -> None:
    with atomic_write(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=200)


def next_series(ax: Axes) -> dict[str, Any]:
    """The style of measured points, in the first of our colours that `ax` does not show yet."""
    used = {to_hex(line.get_color()) for line in ax.lines}
    free = [i for i, colour in enumerate(COLOURS) if to_hex(colour) not in used]
    index = free[0] if free else len(ax.lines) % len(COLOURS)
    look = {"linestyle": "none", "markersize": 4, "markerfacecolor": "none", "markeredgewidth": 0.9}
    return {"color": COLOURS[index], "marker": MARKERS[index], **look}


def line_style(style: dict[str, Any]) -> dict[str, Any]:
    """A user's keywords for a line, under their full names. Check them before drawing anything."""
    return _checked_style(style, Line2D([], []), "lines")


def bar_style(style: dict[str, Any]) -> dict[str, Any]:
    checked = _checked_style(style, Rectangle((0, 0), 1, 1), "bars")
    return {"facecolor" if name == "color" else name: x for name, x in checked.items()}


def _checked_style(style: dict[str, Any], sample: Artist, kind: str) -> dict[str, Any]:
    for name, value in style.items():
        if not hasattr(sample, f"set_{name}") or name in ("data", "xdata", "ydata"):
            raise TypeError(
                refusal("each further keyword", f"a style of Matplotlib's {kind}", name)
            )
        try:
            sample.set(**{name: value})
        except (TypeError, ValueError) as error:
            raise ValueError(refusal(name, "a value that Matplotlib takes", value)) from error
    return normalize_kwargs(style, sample)


def show_legend(ax: Axes) -> None:
    """Each label once, and the black curves of theory last."""
    entries: dict[str, Line2D] = {}
    for line in ax.lines:
        if entries.setdefault(str(line.get_label()), line) is not line:
            line.set_label("_repeated")  # also keeps it out of a legend that the user makes later
    labels = [label for label in entries if not label.startswith("_")]
    labels.sort(key=lambda label: same_color(entries[label].get_color(), "black"))
    handles = [entries[label] for label in labels]
    ax.legend(handles, labels, fontsize="small", edgecolor="none", framealpha=0.9)


def model_title(ax: Axes, model: object) -> None:
    text = f"Network of {', '.join(model.stations)}" if isinstance(model, Network) else repr(model)
    lines = textwrap.wrap(text, 56, max_lines=5, placeholder=" ...")
    ax.set_title("\n".join(map(plot_text, lines)), fontsize="small")
