"""The HTML of a report: its main findings, and then any list of sections."""

import html
from collections.abc import Sequence
from dataclasses import dataclass

from burstq._base.text import Table, terminal_text
from burstq._core import __version__
from burstq.logs.analysis import Analysis
from burstq.logs.analysis.findings import Finding, main_findings, overview
from burstq.logs.analysis.findings.answer import Rank
from burstq.report.charts import Chart, drawn

_STYLE = """
body { margin: 0; background: #fff; color: #1c2126; font: 16px/1.5 system-ui, sans-serif; }
main { max-width: 58rem; margin: auto; padding: 2rem 1.25rem 3rem; }
h1 { font-size: min(1.75rem, 6vw); line-height: 1.2; margin: 0; overflow-wrap: anywhere; }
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
th { border-bottom: 1px solid #1c2126; font-weight: 500; white-space: normal; }
th { vertical-align: bottom; }
td { border-bottom: 1px solid #e6eaed; }
footer { margin-top: 2.5rem; }
main { overflow-wrap: anywhere; }
th, td { overflow-wrap: normal; }
ol li.warning { border-color: #d55e00; }
ol b { font-weight: 600; }
pre { background: #f3f5f7; padding: .6rem .8rem; white-space: pre-wrap; font-size: .85rem; }
"""


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it, all as plain text. One with nothing in it is left out.

    Of its `findings`, those with which the page opens are not repeated, but link here.
    """

    anchor: str
    title: str
    findings: Sequence[Finding] = ()
    charts: Sequence[Chart] = ()
    tables: Sequence[Table] = ()
    notes: Sequence[str] = ()
    opening: Sequence[str] = ()


def page_of(analysis: Analysis, sections: Sequence[Section]) -> str:
    main = main_findings(analysis.findings)
    written = [(section, _section(section, main)) for section in sections]
    anchors = {x: section.anchor for section, text in written if text for x in section.findings}
    body = [f"<h2>Main findings</h2>{_findings(main, anchors)}", *(text for _, text in written)]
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
<footer>Made by burstq {__version__} with seed {analysis.seed}. This command repeats it:
<pre>{_text(analysis.command)}</pre></footer>
</main></body>
</html>
"""


def _section(section: Section, main: list[Finding]) -> str:
    figures = "".join(map(_figure, section.charts))
    notes = "".join(f"<li>{_text(note)}</li>" for note in section.notes)
    parts = [
        *(f"<p><b>{_text(words)}</b></p>" for words in section.opening),
        _findings([x for x in section.findings if x not in main], {}),
        figures and f'<div class="figures">{figures}</div>',
        *(
            f'<div class="table">{x._repr_html_().replace(" +- ", " ± ")}</div>'
            for x in section.tables
        ),
        notes and f"<ul>{notes}</ul>",
    ]
    heading = f'<h2 id="{_text(section.anchor)}">{_text(section.title)}</h2>'
    return heading + "".join(parts) if any(parts) else ""


def _findings(findings: Sequence[Finding], anchors: dict[Finding, str]) -> str:
    def item(x: Finding) -> str:
        headline = _text(x.headline)
        headline = (
            f'<a href="#{anchors[x]}">{headline}</a>' if x in anchors else f"<b>{headline}</b>"
        )
        detail = x.detail and f"<p>{_text(x.detail).replace(' +- ', ' ± ')}</p>"
        return f"""<li{' class="warning"' * (x._rank == Rank.WARNING)}>{headline}{detail}</li>"""

    return f"<ol>{''.join(map(item, findings))}</ol>" if findings else ""


def _figure(chart: Chart) -> str:
    if (image := drawn(chart)) is None:
        return ""
    return (
        f'<figure><img src="{image.source}" alt="{_text(image.description)}">'
        f"<figcaption>{_text(chart.caption)}</figcaption></figure>"
    )


def _text(words: str) -> str:
    return html.escape(terminal_text(words))
