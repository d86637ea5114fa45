"""An analysis as one self-contained web page."""

import base64
import html
import io
import warnings
from collections.abc import Callable

from matplotlib import rc_context
from matplotlib.axes import Axes

from burstq._base.checks import instance
from burstq._base.files import PathLike, as_path, atomic_write
from burstq._base.text import terminal_text
from burstq._core import __version__
from burstq.logs.analysis import Analysis
from burstq.logs.analysis.findings import overview
from burstq.logs.analysis.tables import tables_of
from burstq.plot import log as plots
from burstq.plot.style import panels

_STYLE = """
body { margin: 0; background: #fff; color: #1c2126; font: 16px/1.5 system-ui, sans-serif; }
main { max-width: 58rem; margin: auto; padding: 2rem 1.25rem 3rem; }
h1 { font-size: 1.75rem; line-height: 1.2; margin: 0; overflow-wrap: anywhere; }
h2 { font-size: 1.25rem; margin: 2.25rem 0 .75rem; border-bottom: 1px solid #d5dbe0; }
header p, figcaption, footer, .table p, li p { color: #49535c; }
header p { margin: .25rem 0 0; }
ol { list-style: none; margin: 0; padding: 0; }
ol li { border-left: 3px solid #0072b2; margin: 0 0 .9rem; padding-left: .9rem; }
ol a { color: inherit; font-weight: 600; text-decoration: none; }
ol a:hover { text-decoration: underline; }
li p { margin: 0; font-size: .94rem; }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(20rem, 100%), 1fr)); }
.figures { gap: 1.25rem; }
figure { margin: 0; max-width: 30rem; break-inside: avoid; }
img { width: 100%; height: auto; }
figcaption, footer, .table p { font-size: .875rem; }
.table { overflow-x: auto; margin-top: 1.25rem; }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums; }
caption { text-align: left; font-weight: 600; padding-bottom: .25rem; }
th, td { padding: .25rem 1.5rem .25rem 0; text-align: left; white-space: nowrap; }
th { border-bottom: 1px solid #1c2126; font-weight: 500; }
td { border-bottom: 1px solid #e6eaed; }
footer { margin-top: 2.5rem; }
"""

_CAPTIONS: dict[Callable[..., Axes], str] = {
    plots.gaps: "Gaps between arrivals. Bursts put the curve below the dashed one at short gaps, "
    "and above it at long ones.",
    plots.arrivals_per_bin: "How many tasks arrive together. Both lines are fitted to the solid "
    "circles; a power law is straight on these axes.",
    plots.observed_waits: "How many tasks are still waiting after a given time, with open tasks "
    "counted for as long as they were seen.",
    plots.backlog_history: "Tasks that had arrived and were still waiting. The pale area reaches "
    "the peaks between samples.",
    plots.model_waits: "The model, run for as long as the log. If it is right, the points lie in "
    "the band.",
}
_SECTION_OF = {"gaps": "arrivals", "bins": "arrivals", "model": "model"}


def write_report(analysis: Analysis, path: PathLike) -> None:
    """Write the findings, figures and tables as one HTML page, which loads nothing else.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> log = bq.read_log({"time": [0, 1, 3, 10]}, arrival="time")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     bq.write_report(bq.analyze(log), pathlib.Path(folder, "report.html"))
    """
    instance("analysis", analysis, Analysis, "the result of analyze")
    path = as_path("path", path)
    page = _page(analysis)
    with atomic_write(path) as file:
        file.write(page.encode())


def _page(analysis: Analysis) -> str:
    tables = tables_of(analysis)

    def section(title: str, drawings: list[Callable[..., Axes]], table: str) -> str:
        figures = "".join(_figure(analysis, draw) for draw in drawings)
        return (
            f'<h2 id="{title.split()[0].lower()}">{title}</h2><div class="figures">{figures}</div>'
            f'<div class="table">{tables[table]._repr_html_().replace(" +- ", " ± ")}</div>'
        )

    findings = "".join(
        f'<li><a href="#{_SECTION_OF.get(x.topic, "waits")}">{_text(x.headline)}</a>'
        f"<p>{_text(x.detail).replace(' +- ', ' ± ')}</p></li>"
        for x in analysis.findings
    )
    body = [f"<h2>Findings</h2><ol>{findings}</ol>"]
    if analysis.notes:
        notes = "".join(f"<li>{_text(note)}</li>" for note in analysis.notes)
        body.append(f"<h2>How the log was read</h2><ul>{notes}</ul>")
    body.append(section("Arrivals", [plots.gaps, plots.arrivals_per_bin], "bins"))
    if analysis.waits is not None:
        body.append(
            section("Waits and backlog", [plots.observed_waits, plots.backlog_history], "waits")
        )
    body.append(section("Model", [plots.model_waits] if analysis.model_check else [], "model"))
    title = _text("Log analysis" if analysis.name == "the data" else analysis.name)
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title>
<style>{_STYLE}</style>
</head>
<body><main>
<header><h1>{title}</h1><p>{_text(overview(analysis))}</p></header>
{"".join(body)}
<footer>Made by burstq {__version__} with seed {analysis.seed}.</footer>
</main></body>
</html>
"""


def _text(words: str) -> str:
    return html.escape(terminal_text(words))


def _figure(analysis: Analysis, draw: Callable[..., Axes]) -> str:
    svg = io.BytesIO()
    # Text stays text, so the browser's fonts draw scripts that Matplotlib's own lack.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "burstq"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, (ax,) = panels()
        draw(analysis, ax=ax)
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
    described = _text(f"Plot of {ax.get_ylabel()} against {ax.get_xlabel() or 'date'}")
    return (
        f'<figure><img src="{source}" alt="{described}">'
        f"<figcaption>{_CAPTIONS[draw]}</figcaption></figure>"
    )
