"""The figures of an analysis, as tables."""

from burstq._base.text import Table
from burstq.logs.analysis.figures import Figures
from burstq.logs.waits import Waits
from burstq.logs.wording import estimate, exactly, p_text


def tables_of(analysis: Figures) -> dict[str, Table]:
    tables = {"bins": _bins(analysis)}
    if analysis.waits is not None:
        tables["waits"] = _waits(analysis, analysis.waits)
    return tables | {"model": _model(analysis)}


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


def _waits(analysis: Figures, overall: Waits) -> Table:
    def row(label: str, x: Waits) -> tuple[object, ...]:
        unknown = f"> {analysis._spoken(x._times[-1])}"
        quantiles = (
            unknown if q is None else analysis._spoken(q) for q in (x.median, x.p90, x.p99)
        )
        done = [analysis._spoken(x.executed_median)] if overall.open else []
        return label, x.executed, x.open, *quantiles, *done

    header = ["priority", "executed", "open", "median", "p90", "p99"]
    rows = [row("all", overall), *(row(*group) for group in analysis.by_priority.items())]
    if not overall.open:
        return Table(header, rows, "Waits")
    note = "Open tasks count as still waiting (Kaplan-Meier), except in the last column."
    return Table([*header, "median if executed"], rows, "Waits", [note])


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
