"""Blanchard & Hongler on deadlines and aging (2007), and on the self-organised queue (2004)."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.integrate import quad

from burstq import plot, theory
from burstq._base.text import Table
from burstq.histogram import LogHistogram
from burstq.laws.reals import Exponential, Pareto, RealLaw, Uniform
from burstq.models.continuous import AgingPopulation, ContinuousQueue, ControlledQueue, Power
from burstq.papers.common import LOCAL_EXPONENT, Drawing, Effort, local_exponent
from burstq.plot.style import next_series, panels, show_legend
from burstq.simulation import simulate
from burstq.simulation.pooling import pool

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
    deadline, length, rows = Pareto(4, x_min=20), 60, []
    models = [_with_deadlines(deadline, discipline) for discipline in ("edf", "fifo")]
    x = np.geomspace(10, 2000, 24)
    for model, run in zip(models, effort.run(models, 5e6, lead_time_at=length), strict=True):
        name, law = model.discipline.upper(), theory.lead_time(model, length)
        measured = run.lead_time(length)
        seen = measured.sf(x) > 0
        leads.loglog(x[seen], measured.sf(x)[seen], label=name, **next_series(leads))
        leads.plot(x, law.sf(x), color="black", linewidth=0.9, label="Heavy-traffic limit")
        exponent = local_exponent(law.sf, 2000)
        # Eq. 23 gives the sf under EDF the power alpha - 2; eq. 16 is the density under FIFO.
        printed = deadline.alpha - 1 if model.discipline == "edf" else deadline.alpha
        rows.append([name, printed, exponent, law.sf(200), measured.sf(200)])
    leads.set(xlabel="Lead time $x$", ylabel="$P(L > x)$", title=f"Lead times at Q = {length}")
    calmer = [replace(models[0], interarrival=Exponential(load)) for load in (0.8, 0.9)]
    for load, run in zip((0.8, 0.9), effort.run(calmer, 5e6), strict=True):
        plot.waiting_time(run, stays, kind="sf", label=f"EDF at load {load}")
    t = np.geomspace(20, 1e4)
    stays.plot(t, deadline.sf(t), ":", color="black", label="The deadlines")
    stays.set(title="Waits", xlim=(1, 1e4))
    show_legend(leads)
    show_legend(stays)
    header = ["", "lead-time exponent: paper", "ours", "P(lead time > 200): ours", "measured"]
    notes = [
        "Under EDF the lead times are one power heavier than the deadlines, as in the paper's "
        "eq. 23; only its prose applies eq. 16 to EDF. Waits do not inherit the deadlines' tail: "
        "they cannot outlast a busy period."
    ]
    return figure, Table(header, rows, notes=notes)


def population(effort: Effort) -> Drawing:
    """Blanchard & Hongler 2007, section 2.1: an aging population's priorities and waits."""
    figure, (density, waits) = panels(1, 2)
    rate, rows = effort.scaled(2e6), []
    cases = [
        ("aging a, hazard 2", Uniform(1, 2), Power(1, 1), Power(2, 0), 1, 6, 2.0),
        ("aging 1, hazard 3/(1+a)", Uniform(0, 1), Power(1, 0), Power(3, -1, 1), 0.02, 200, 3.0),
    ]
    for name, initial, aging, hazard, share, until, printed in cases:
        model = AgingPopulation(rate * share / 2, initial, aging, hazard)
        run = effort.run([model], None, replicas=1, until=until, warmup=until)[0]
        plot.population_density(run, density, label=name)
        plot.waiting_time(run, waits, kind="sf", label=name)
        survivors = LogHistogram.from_values(run.survivors["priority"])
        exact, start = theory.population_density(model), 10**0.4
        low, high = exact([1e3, 1e4])
        first, second = (quad(exact, x, 10 * x)[0] for x in (start, 10 * start))
        exponents = [np.log10(low / high), 1 + np.log10(first / second)]
        exponents.append(local_exponent(survivors.sf, start))
        means = theory.waiting_time(model).mean(), run.waiting_time.mean()
        rows.append([name, printed, *exponents, *means])
    density.set(title="Priorities: a power law in both cases", xlim=(0.1, None))
    waits.set(title="Waits: exponential, or a power law", xlim=(0.01, None))
    header = ["", "density's exponent: paper", "ours", "2.5 to 250: exact", "measured"]
    notes = [
        LOCAL_EXPONENT,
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
            plot.waiting_time(run, ax, kind="sf", label=name)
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
        show_legend(ax)
    notes = [
        "The paper's values are asymptotes, except for exponential service under FIFO, where it "
        "prints the density of the sojourn time (equal only at load 0.5). "
        "Flatto's converges very slowly.",
        "A few huge Pareto service times move the two measured values together, from seed to seed.",
    ]
    header = ["", "", "x", "P(wait > x): paper", "exact", "measured"]
    return figure, Table(header, rows, notes=notes)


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
