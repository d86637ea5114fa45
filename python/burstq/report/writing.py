"""`write_report`."""

from collections.abc import Sequence

from burstq._base.checks import instance
from burstq._base.files import PathLike, as_path, atomic_write
from burstq.logs.analysis import Analysis
from burstq.logs.answer import Answer
from burstq.report.answers import answer_sections
from burstq.report.page import page_of
from burstq.report.sections import sections_of


def write_report(analysis: Analysis, path: PathLike, *, answers: Sequence[Answer] = ()) -> None:
    """Write the findings, figures and tables as one HTML page, which loads nothing else.

    `answers` are results of `forecast`, `what_if` and `staff`. Each gets a section after the main
    findings.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> log = bq.read_log({"time": [0, 1, 3, 10]}, arrival="time")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     bq.write_report(bq.analyze(log), pathlib.Path(folder, "report.html"))
    """
    instance("analysis", analysis, Analysis, "the result of analyze")
    path = as_path("path", path)
    page = page_of(analysis, [*answer_sections(answers), *sections_of(analysis)])
    with atomic_write(path) as file:
        file.write(page.encode())
