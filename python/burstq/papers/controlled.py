"""Blanchard & Hongler on the self-organised queue (2004)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from burstq import plot, theory
from burstq._base.checks import Floats
from burstq._base.text import Table
from burstq.laws.reals import Deterministic, Exponential, Gamma, RealLaw
from burstq.models.continuous import ContinuousQueue, ControlledQueue, Power
from burstq.papers.common import LOCAL_EXPONENT, Drawing, Effort, local_exponent
from burstq.plot.style import next_series, panels
from burstq.simulation.pooling import pool


def self_organised(effort: Effort) -> Drawing:
    """Blanchard & Hongler 2004: the load rises to 1, and busy periods fall as t^(-3/2)."""
    figure, (loads, periods) = panels(1, 2)
    rows, powers = [], (0.25, 0.5, 1.0)
    models = [ControlledQueue(Exponential(1), Exponential(1), Power(1, -a, 1)) for a in powers]
    runs = effort.run(models, None, replicas=100, until=effort.scaled(1e6))
    for power, run in zip(powers, runs, strict=True):
        plot.load_history(pool(run.replicas[:10]), loads, label=f"a = {power:g}")
        plot.busy_period(run, periods, label=f"a = {power:g}", theory=power == 1)
        final = [replica.load_history["load"][-1] for replica in run.replicas]
        exponent = local_exponent(run.busy_period.sf, 10)
        rows.append([power, 1.0, f"{np.median(final):.6f}", 1.5, exponent])
    loads.set_title(r"The load rises to 1, with $\varphi(x) = (1+x)^{-a}$")
    periods.set_title("Busy periods")
    header = ["a", "load: paper's limit", "median at the end", "exponent: paper", "10 to 1000"]
    notes = [
        LOCAL_EXPONENT,
        "phi(x) = (1+x)^-a. Below a = 1/2 the load rises only logarithmically.",
    ]
    return figure, Table(header, rows, notes=notes)


def general_laws(effort: Effort) -> Drawing:
    """Blanchard & Hongler 2004, eq. 9: the controlled G/G/1 queue has the exponent 3/2 too."""
    figure, (periods, flattened) = panels(1, 2)
    cases: dict[str, tuple[RealLaw, RealLaw]] = {
        "D/M/1": (Deterministic(1), Exponential(1)),
        "E2/E2/1": (Gamma(2, 2), Gamma(2, 2)),
        "Gamma(1/4)/M/1": (Gamma(0.25, 0.25), Exponential(1)),
    }
    models = [ControlledQueue(*laws, Power(1, -2, 1)) for laws in cases.values()]
    runs = effort.run(models, None, replicas=100, until=effort.scaled(1e6))
    rows, t = [], np.geomspace(3, effort.scaled(1e6))
    edges = 10.0 ** np.arange(0, 3.1 if effort.quick else 4.1, 0.5)
    for (name, laws), model, run in zip(cases.items(), models, runs, strict=True):
        plot.busy_period(run, periods, label=name, theory=False)
        points, tail = periods.lines[-1], theory.tail(model)
        colour, critical = points.get_color(), ContinuousQueue(*laws)
        printed = float(theory.approx.heavy_traffic_busy_period_pdf(critical, 1))
        periods.plot(t, printed * t**-1.5, "--", color=colour, linewidth=0.9)

        heights = _amplitudes(run.busy_period.sf, edges)
        centres = np.sqrt(edges[1:] * edges[:-1])
        flattened.plot(centres, heights, label=name, **next_series(flattened))
        flattened.axhline(printed, color=colour, linestyle="--", linewidth=0.9)
        if tail.amplitude:
            flattened.axhline(tail.amplitude, color=colour, linewidth=0.9)
        exponent = local_exponent(run.busy_period.sf, 10)
        measured = float(_amplitudes(run.busy_period.sf, np.array([100.0, 1000.0]))[0])
        rows.append([name, 1.5, tail.exponent, exponent, printed, tail.amplitude, measured])
    for ax in (periods, flattened):
        ax.plot([], [], "--", color="black", linewidth=0.9, label="The paper's eq. 9")
    flattened.plot([], [], color="black", linewidth=0.9, label="Exact limit")
    periods.set(title="Busy periods", xlim=(0.1, None), ylim=(None, 10))
    flattened.set(title="The same, without the power law", xscale="log", ylim=(0, None))
    flattened.set(xlabel="Busy period $t$", ylabel="$t^{3/2} p(t)$")
    header = [
        "",
        "exponent: paper",
        "ours",
        "10 to 1000",
        "amplitude: paper",
        "exact",
        "100 to 1000",
    ]
    notes = [
        LOCAL_EXPONENT,
        "phi(x) = (1+x)^-2. The paper's amplitude is a heuristic; the exact one is known where the "
        "gaps or the services are exponential.",
    ]
    return figure, Table(header, rows, notes=notes)


def _amplitudes(sf: Callable[[Floats], Any], edges: Floats) -> Floats:
    """For each bin, the c at which c t^(-3/2) has the measured share."""
    return np.asarray(np.diff(sf(edges)) / np.diff(2 / np.sqrt(edges)))
