"""A figure as an image that a page can hold."""

import base64
import io
import warnings
from collections.abc import Callable
from typing import NamedTuple

from matplotlib import style
from matplotlib.axes import Axes

from burstq.plot.style import panels

# Text stays text, so the browser's fonts draw scripts that Matplotlib's own lack.
_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "burstq"}


class Chart(NamedTuple):
    draw: Callable[[Axes], object]
    caption: str


class Image(NamedTuple):
    source: str
    description: str


def drawn(chart: Chart) -> Image | None:
    """None if there was nothing to draw. The user's rcParams have no part in it."""
    svg = io.BytesIO()
    with style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, (ax,) = panels()
        chart.draw(ax)
        if not ax.has_data():
            return None
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
    return Image(source, f"Plot of {ax.get_ylabel()} against {ax.get_xlabel() or 'time'}")
