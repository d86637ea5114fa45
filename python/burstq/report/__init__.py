"""An analysis as one self-contained web page."""

from burstq.report.writing import write_report

__all__ = ["write_report"]
