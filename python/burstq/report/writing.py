"""`write_report`."""

from burstq._base.checks import instance
from burstq._base.files import PathLike, as_path, atomic_write
from burstq.logs.analysis import Analysis
from burstq.report.page import page_of
from burstq.report.sections import sections_of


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
    page = page_of(analysis, sections_of(analysis))
    with atomic_write(path) as file:
        file.write(page.encode())
