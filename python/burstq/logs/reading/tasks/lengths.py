"""Lengths of time that are written out, such as 0:05:30, "1 days 01:00:00" and PT5M."""

import polars as pl

_NUMBER = r"[0-9]{1,9}(?:[.,][0-9]+)?"
_SECONDS = {"w": 604_800, "d": 86_400, "h": 3600, "m": 60, "s": 1, "ms": 1e-3, "us": 1e-6}
_UNITS = {
    "w": "w|weeks?",
    "d": "d|days?",
    "h": "h|hrs?|hours?",
    "m": "m|mins?|minutes?",
    "s": "s|secs?|seconds?",
    "ms": "ms",
    "us": "[uμµ]s",
}
_SPELLINGS = (
    # Spreadsheets; with days, Python and pandas ("1 day, "), Slurm ("1-") and .NET ("1.").
    r"(?:(?P<d>-?[0-9]{1,9})(?: days?,? \+?|[-.]))?"
    r"(?P<h>[0-9]{1,9}):(?P<m>[0-5][0-9]):(?P<s>[0-5][0-9](?:[.,][0-9]+)?)",
    # ISO 8601, without months and years, which have no fixed length.
    rf"P(?:(?P<w>{_NUMBER})W)?(?:(?P<d>{_NUMBER})D)?"
    rf"(?:T(?:(?P<h>{_NUMBER})H)?(?:(?P<m>{_NUMBER})M)?(?:(?P<s>{_NUMBER})S)?)?",
    "".join(
        rf"(?:(?P<{unit}>[0-9]{{1,9}}(?:\.[0-9]+)?) ?(?:{words}),? ?)?"
        for unit, words in _UNITS.items()
    ),
)


def written_seconds(text: pl.Series) -> pl.Series:
    """Null for a cell that is in none of the spellings, as a bare number is."""
    seconds = pl.repeat(None, len(text), dtype=pl.Float64, eager=True)
    for spelling in _SPELLINGS:
        if seconds.null_count() == text.null_count():
            break
        parts = text.str.extract_groups(f"^{spelling}$").struct.unnest()
        terms = [
            pl.col(unit).str.replace(",", ".", literal=True).cast(pl.Float64) * _SECONDS[unit]
            for unit in parts.columns
        ]
        total = pl.when(pl.any_horizontal(pl.all().is_not_null())).then(pl.sum_horizontal(terms))
        seconds = seconds.fill_null(parts.select(total).to_series())
    return seconds
