"""The figures of an analysis, as tables."""

from collections.abc import Callable

from burstq._base.text import Table
from burstq.logs.analysis.figures import Figures
from burstq.logs.waits import Waits
from burstq.logs.wording import FEW, counted, estimate, exactly, in_hours, p_text, tenths

_SHOWN_GROUPS = 12


def wait_tables(analysis: Figures) -> list[Table]:
    """All tasks and each priority; and all tasks in working time."""
    if analysis.waits is None:
        return []
    groups = {"all": analysis.waits}.items()
    tables = [_waits(analysis, "Waits", None, [*groups, *analysis.by_priority.items()])]
    if (working := analysis.working_waits) is not None:
        lengths = (working.median, working.p90, working.p99, working.mean)
        row = ["–" if x is None else in_hours(x) for x in lengths]
        title = f"Waits in working time ({analysis.hours})"
        tables.append(Table(("median", "p90", "p99", "mean"), [row], title))
    return tables


def group_tables(analysis: Figures) -> list[Table]:
    return [
        _waits(analysis, f"Waits by {column}", column, list(shown_groups(analysis, column).items()))
        for column in analysis.by_group
    ]


def shown_groups(analysis: Figures, column: str | None) -> dict[str, Waits]:
    """The slow groups of a column and its largest others, a dozen in all; or every priority."""
    if column is None:
        return analysis.by_priority
    groups = analysis.by_group[column]
    slow = [x.label for x in analysis.slow_groups if x.column == column][: _SHOWN_GROUPS // 2]
    chosen = list(dict.fromkeys([*slow, *groups]))[:_SHOWN_GROUPS]
    return {label: waits for label, waits in groups.items() if label in chosen}


def model_tables(analysis: Figures) -> list[Table]:
    """A model that is rejected, or that does not apply, has no table."""
    check, waits = analysis.model_check, analysis.waits
    is_unfit = (
        (check and check.verdict == "rejected") or (waits and waits.abandoned) or analysis._earlier
    )
    return [_bins(analysis)] if is_unfit else [_bins(analysis), _model(analysis)]


def _bins(analysis: Figures) -> Table:
    rows = [
        (
            exactly(x.width, steps=analysis._in_steps),
            x.filled,
            x.mean,
            x.dispersion,
            x.largest,
            p_text(x.poisson_p_value),
            estimate(x.gamma, x.gamma_stderr),
            p_text(x.power_law_p_value, x.resamples),
        )
        for x in analysis.bins
    ]
    header = ("bin", "filled", "mean", "var/mean", "largest", "Poisson p", "gamma", "power law p")
    return Table(
        header, rows, "Arrivals per bin", ["A law is rejected where its p is at most 0.1."]
    )


def _waits(
    analysis: Figures, title: str, column: str | None, groups: list[tuple[str, Waits]]
) -> Table:
    overall, say = analysis.waits, analysis._spoken
    assert overall is not None
    slow = {x.label for x in analysis.slow_groups if x.column == column}

    def length(x: Waits, value: float | None) -> str:
        return say(value) if value is not None else f"> {say(x._times[-1])}" if x.executed else "–"

    def interval(x: Waits) -> str:
        low, high = x.median_interval
        if low is None or x._tasks < FEW:
            return "–"
        return f"from {say(low)}" if high is None else f"{say(low)} to {say(high)}"

    flatters = overall.open and analysis._apart_from_closures is None
    columns: list[tuple[str, object, Callable[[Waits], object]]] = [
        ("executed", True, lambda x: x.executed),
        ("open", overall.open, lambda x: x.open),
        ("abandoned", overall.abandoned, lambda x: x.abandoned),
        ("median", True, lambda x: length(x, x.median)),
        ("95% interval", True, interval),
        ("p90", True, lambda x: length(x, x.p90)),
        ("p99", column is None, lambda x: length(x, x.p99)),
        ("on time", overall.sla, lambda x: tenths(x.sla.share if x.sla else None)),
        ("median if executed", flatters and column is None, lambda x: say(x.executed_median)),
    ]
    shown = {name: cell for name, applies, cell in columns if applies}
    rows = [
        [label + " *" * (label in slow and x is not overall), *(cell(x) for cell in shown.values())]
        for label, x in groups
    ]
    header, apart = [column or ("priority" if groups[1:] else "tasks"), *shown], ""
    if (rest := analysis._apart_from_closures) is not None:
        header, apart = [*header, "median without mass closures"], ", mass closures apart"
        for row, (label, x) in zip(rows, groups, strict=True):
            other = rest.overall if x is overall else rest.of(column).get(label)
            row.append("–" if other is None else length(other, other.median))
    notes = [f"* Holds more of the long waits than chance would give it{apart}."] * bool(slow)
    if column is not None and (hidden := len(analysis.by_group[column]) - len(groups)):
        notes.append(f"by_group and --json also have {counted(hidden, 'smaller group')}.")
    if column is None and (overall.open or overall.abandoned):
        notes.append("An unserved task counts as needing longer than it has waited (Kaplan-Meier).")
    return Table(header, rows, title, notes)


def _model(analysis: Figures) -> Table:
    found = analysis.calibration
    rows = [
        ("lam", estimate(found.lam, found.lam_stderr), "share of steps with arrivals"),
        ("mu", estimate(found.mu, found.mu_stderr), "share of busy steps with an execution"),
        ("gamma", estimate(found.gamma, found.gamma_stderr), "exponent of the batch sizes"),
        ("load", "–" if found.load is None else f"{found.load:.3g}", "arrivals over capacity"),
    ]
    step = (
        ""
        if analysis._in_steps and found.step == 1
        else exactly(found.step, steps=analysis._in_steps)
    )
    title = f"The model, in steps of {step}" if step else "The model"
    is_unused = found.gamma is not None and not analysis.bins[0].power_law_plausible
    notes = ["The model does not use gamma: it draws the log's own batch sizes."] * is_unused
    return Table(("parameter", "estimate", "meaning"), rows, title, notes)
