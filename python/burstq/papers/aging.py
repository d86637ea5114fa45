"""Blanchard & Hongler on deadlines and aging (2007)."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from burstq import plot, theory
from burstq._base.text import Table
from burstq.laws.reals import Exponential, Pareto, RealLaw, Uniform
from burstq.models.continuous import AgingPopulation, ContinuousQueue, Power
from burstq.papers.common import Drawing, Effort, local_exponent
from burstq.papers.drawing import in_colour
from burstq.plot.style import next_series, panels
from burstq.simulation import simulate
from burstq.tails import fit_tail

_LAM = 0.98
# An asymptote describes the far tail, so it is drawn only below this probability.
_FAR_TAIL = 0.02


def _with_deadlines(deadline: RealLaw, discipline: str) -> ContinuousQueue:
    options: dict[str, Any] = {"discipline": discipline, "preemptive": discipline == "edf"}
    return ContinuousQueue(Exponential(_LAM), Exponential(1), deadline=deadline, **options)


def lead_times(effort: Effort) -> Drawing:
    """Blanchard & Hongler 2007, Figs. 1 and 2: lead times under earliest deadline first."""
    figure, axes = panels(1, 2)
    model, lengths = _with_deadlines(Uniform(30, 150), "edf"), (40, 140)
    run = effort.run([model], 5e6, lead_time_at=lengths)[0]
    rows = []
    for ax, length, regime in zip(axes, lengths, ("in time", "late"), strict=True):
        plot.lead_time(run, length, ax)
        frontier, law = theory.frontier(model, length), theory.lead_time(model, length)
        ax.set_title(f"Frontier at {frontier:.0f}: tasks are {regime}")
        printed = _LAM * 90 / length if frontier < 0 else 0.0
        measured = run.lead_time(length)
        rows.append(
            [length, frontier, measured.quantile(0.01), printed, law.cdf(0), measured.cdf(0)]
        )
    header = ["Q", "frontier", "measured 1% point", "late share: paper", "ours", "measured"]
    notes = [
        f"Lateness starts at Q = {theory.critical_queue_length(model):.4g}; the paper gives "
        f"{90 / _LAM:.4g}. Its eq. 13 prints the share on time for the share late. The curves "
        "are limits for long queues, so their edges are sharper than the measured ones."
    ]
    return figure, Table(header, rows, notes=notes)


def pareto_deadlines(effort: Effort) -> Drawing:
    """Blanchard & Hongler 2007, eqs. 16 and 23: power-law deadlines reach lead times, not waits."""
    figure, (leads, stays) = panels(1, 2)
    deadline, length = Pareto(4, x_min=20), 60
    rows: list[list[object]] = []
    models = [_with_deadlines(deadline, discipline) for discipline in ("edf", "fifo")]
    x = np.geomspace(10, 2000, 24)
    for model, run in zip(models, effort.run(models, 5e6, lead_time_at=length), strict=True):
        name, law = model.discipline.upper(), theory.lead_time(model, length)
        measured, series = run.lead_time(length), next_series(leads)
        seen = measured.sf(x) > 0
        leads.loglog(x[seen], measured.sf(x)[seen], label=name, **series)
        leads.plot(x, law.sf(x), color=series["color"], linewidth=0.9)
        exponent = local_exponent(law.sf, 2000)
        # Eq. 23 gives the sf under EDF the power alpha - 2; eq. 16 is the density under FIFO.
        printed = deadline.alpha - 1 if model.discipline == "edf" else deadline.alpha
        rows.append([f"lead time, {name}", printed, exponent, 200, law.sf(200), measured.sf(200)])
    leads.plot([], [], color="black", linewidth=0.9, label="Heavy-traffic limit")
    leads.set(xlabel="Lead time $x$", ylabel="$P(L > x)$")
    leads.set_title(f"Lead times at Q = {length}: power laws")

    loads = {0.5: 20, 0.7: 50}  # and the wait at which each is tabulated
    calmer = [replace(models[0], interarrival=Exponential(load)) for load in loads]
    for (load, at), run in zip(loads.items(), effort.run(calmer, 5e6), strict=True):
        points = in_colour(plot.waiting_time, run, stays, kind="sf", label=f"EDF at load {load}")
        # No task starts later than one that lets every other go first.
        last = ContinuousQueue(
            Exponential(load), Exponential(1), discipline="priority", priority=Uniform(0, 1)
        )
        bound, t = theory.waiting_time(last, priority=0), np.geomspace(1, 25 / (1 - load**0.5) ** 2)
        stays.plot(t, bound.sf(t), "--", color=points.get_color(), linewidth=0.9)
        name, measured = f"wait, EDF at load {load}", run.waiting_time
        rows.append([name, deadline.alpha - 1, math.inf, at, bound.sf(at), measured.sf(at)])
    t = np.geomspace(20, 1e5)
    stays.plot([], [], "--", color="black", linewidth=0.9, label="Exact upper bound")
    stays.plot(t, deadline.sf(t), ":", color="black", label="The deadlines")
    stays.set(title="Waits: exponential tails", xlim=(1, 1e5), ylim=(1e-12, 2))
    header = ["", "exponent: paper", "ours", "x", "P(> x): limit or bound", "measured"]
    notes = [
        "Under EDF the lead times are one power heavier than the deadlines, as in the paper's "
        "eq. 23; only its prose applies eq. 16 to EDF. The paper says that waits inherit that "
        "tail, but under any deadlines they are at most those of a task that always goes last, "
        "which fall exponentially.",
    ]
    return figure, Table(header, rows, notes=notes)


def population(effort: Effort) -> Drawing:
    """Blanchard & Hongler 2007, section 2.1: an aging population's priorities and waits."""
    figure, (density, waits) = panels(1, 2)
    rows = []
    # The inflow, and the time that settles it. From 2 to 100 the density is a power of a + shift.
    cases = [
        ("aging a, hazard 2", 1e5, Uniform(1, 2), Power(1, 1), Power(2, 0), 6, 0, 2.0),
        ("aging 1, hazard 3/(1+a)", 6e3, Uniform(0, 1), Power(1, 0), Power(3, -1, 1), 200, 1, 3.0),
    ]
    for name, rate, initial, aging, hazard, until, shift, printed in cases:
        model = AgingPopulation(effort.scaled(rate), initial, aging, hazard)
        run = effort.run([model], None, until=until, warmup=until)[0]
        in_colour(plot.population_density, run, density, label=name)
        in_colour(plot.waiting_time, run, waits, kind="sf", label=name)
        priorities = np.concatenate([part.survivors["priority"] for part in run.replicas])
        fit = fit_tail(priorities + shift, x_min=2 + shift, x_max=100 + shift)
        ours = theory.tail(model, "population_density").exponent
        means = theory.waiting_time(model).mean(), run.waiting_time.mean()
        rows.append([name, printed, ours, fit.alpha, 1.96 * fit.stderr, *means])
    density.set(title="Priorities: a power law in both cases", xlim=(0.1, None))
    waits.set(title="Waits: exponential, or a power law", xlim=(0.01, None))
    header = ["", "density's exponent: paper", "ours", "measured", "+-"]
    notes = [
        "The measured exponent is the maximum-likelihood fit to the priorities from 2 to 100, as a "
        "power of a in the first case and of 1 + a in the second, with its 95% interval.",
        "The paper's density lacks a factor 1/aging. With aging a it is a power law although the "
        "waits are exponential.",
    ]
    return figure, Table([*header, "mean wait: exact", "measured"], rows, notes=notes)


def random_order(effort: Effort) -> Drawing:
    """Blanchard & Hongler 2007, eqs. 17 to 20: first in, first out against random order."""
    figure, axes = panels(1, 2)
    rows = []
    cases = [
        ("Exponential service, load 0.5", Exponential(0.5), Exponential(1), 16.0),
        ("Pareto service, load 0.5", Exponential(1 / 6), Pareto(2.5), 1000.0),
    ]
    for ax, (title, interarrival, service, x) in zip(axes, cases, strict=True):
        models = [ContinuousQueue(interarrival, service, discipline=d) for d in ("fifo", "random")]
        for model in models:
            # One seed gives both the same rare, huge service times.
            run = simulate(model, **effort.options(5e6))
            name = "FIFO" if model.discipline == "fifo" else "Random order"
            in_colour(plot.waiting_time, run, ax, kind="sf", label=name)
            heavy, fifo = isinstance(service, Pareto), model.discipline == "fifo"
            asymptote = theory.approx.heavy_tail_sf if heavy else theory.approx.flatto_sf
            printed = 0.5 * float(np.exp(-0.5 * x)) if fifo and not heavy else asymptote(model, x)
            if not fifo:
                t = np.geomspace(x, max(run.waiting_time.edges[-1], 4 * x))
                t = t[asymptote(model, t) < _FAR_TAIL]
                ax.plot(t, asymptote(model, t), ":", color="black", label="Asymptote, random order")
            exact = None if heavy and not fifo else theory.waiting_time(model).sf(x)
            rows.append([title, name, x, printed, exact, run.waiting_time.sf(x)])
        ax.set(title=title, xlim=(0.1, None))
    notes = [
        "The paper's values are asymptotes, except for exponential service under FIFO, where it "
        "prints the density of the sojourn time (equal only at load 0.5). "
        "Flatto's converges very slowly.",
        "A few huge Pareto service times move the two measured values together, from seed to seed.",
    ]
    header = ["", "", "x", "P(wait > x): paper", "exact", "measured"]
    return figure, Table(header, rows, notes=notes)
