"""Kim, Kahng & Kim, "Universal heavy-tailed behavior in waiting time distribution in a queue"."""

import math

import numpy as np

from burstq import plot, theory
from burstq._base.text import Table
from burstq.laws.counts import Bernoulli
from burstq.models.discrete import DiscreteQueue
from burstq.models.fixed import FixedQueue
from burstq.papers.common import LOCAL_EXPONENT, Drawing, Effort, local_exponent
from burstq.papers.drawing import in_colour, slope
from burstq.plot.style import panels


def _queue(lam: float, mu: float, discipline: str = "priority") -> DiscreteQueue:
    return DiscreteQueue(Bernoulli(lam), Bernoulli(mu), discipline=discipline)


def priority_cases(effort: Effort) -> Drawing:
    """Kim, Kahng & Kim, cases 1 to 4: one task at a time, served by priority."""
    figure, axes = panels(2, 2)
    # At lam = mu = 1 the list keeps its length; p = 1 itself has no stationary state.
    cases = [
        (0, "p = 0.9999", FixedQueue(2, p=0.9999), 1.0, math.inf),
        (1, "lam = mu = 0.5", _queue(0.5, 0.5), 1.5, math.inf),
        (2, "lam = 0.3, mu = 0.5", _queue(0.3, 0.5), 2.5, 4 * 0.5 * 0.7 / 0.2**2),
        (2, "lam = 0.48, mu = 0.5", _queue(0.48, 0.5), 2.5, 4 * 0.5 * 0.52 / 0.02**2),
        (3, "lam = 0.6, mu = 0.3", _queue(0.6, 0.3), 1.5, math.inf),
    ]
    rows = []
    runs = effort.run([case[2] for case in cases], 1e7)
    for (panel, name, model, exponent, cutoff), run in zip(cases, runs, strict=True):
        label = name.replace("lam", "λ").replace("mu", "μ")
        in_colour(plot.waiting_time, run, axes[panel], label=label)
        tail = theory.tail(model)
        local = [local_exponent(x.sf, 10) for x in (theory.waiting_time(model), run.waiting_time)]
        rows.append([panel + 1, name, exponent, tail.exponent, cutoff, tail.cutoff, *local])
    relations = [r"= \mu = 1", r"= \mu < 1", r"< \mu", r"> \mu"]
    for number, (ax, relation) in enumerate(zip(axes, relations, strict=True), start=1):
        ax.set_title(rf"Case {number}: $\lambda {relation}$")
    header = ["case", "model", "exponent: paper", "ours", "cutoff: paper", "ours"]
    notes = [
        LOCAL_EXPONENT,
        "Case 1 is a list of length 2, whose cutoff grows without bound as p nears 1. The paper's "
        "cutoff in case 3 holds only for lam near mu.",
    ]
    return figure, Table([*header, "10 to 1000: exact", "measured"], rows, notes=notes)


def fifo_case(effort: Effort) -> Drawing:
    """Kim, Kahng & Kim, eq. 7: first in, first out gives geometric waits."""
    figure, (ax,) = panels()
    rows, mu, lams = [], 0.5, (0.3, 0.4, 0.45)
    for lam, run in zip(
        lams, effort.run([_queue(lam, mu, "fifo") for lam in lams], 1e7), strict=True
    ):
        in_colour(plot.waiting_time, run, ax, label=f"λ = {lam}")
        law, measured = theory.waiting_time(run.model), run.waiting_time
        printed = (mu - lam) / (1 - lam)
        rows.append([lam, mu, printed, law.cdf(0), measured.cdf(0), law.mean(), measured.mean()])
    ax.set(xscale="linear", title=rf"FIFO, $\mu$ = {mu}")
    header = ["lam", "mu", "P(0): paper", "exact", "measured", "mean: exact", "measured"]
    return figure, Table(header, rows)


def length_two(effort: Effort) -> Drawing:
    """Vázquez's list of length 2: exponent 1, up to a cutoff that grows as p nears 1."""
    figure, (ax,) = panels()
    rows, ps = [], (0.9, 0.99, 0.999)
    for p, run in zip(ps, effort.run([FixedQueue(2, p=p) for p in ps], 1e7), strict=True):
        in_colour(plot.waiting_time, run, ax, label=f"p = {p}")
        cutoff, law = 1 / math.log(2 / (1 + p)), theory.waiting_time(run.model)
        t = np.geomspace(2, 6 * cutoff)
        printed = (1 - p**2) / 4 / t * np.exp(-t / cutoff)
        ax.plot(t, printed, ":", color="black", linewidth=0.9, label="Kim, Kahng & Kim, eq. 2")
        at_ten = (1 - p**2) / 40 * math.exp(-10 / cutoff)
        measured = run.waiting_time.sf(9) - run.waiting_time.sf(10)
        rows.append(
            [p, cutoff, theory.tail(run.model).cutoff, at_ten, law.sf(9) - law.sf(10), measured]
        )
    ax.set_title("A list of length 2")
    header = ["p", "cutoff: paper", "ours", "P(10): paper", "exact", "measured"]
    return figure, Table(header, rows, notes=["The paper's formula is an asymptote."])


def priority_power(effort: Effort) -> Drawing:
    """Kim, Kahng & Kim, eq. 16: choosing a task by priority^eta gives the exponent 1 + 1/eta."""
    figure, (ax,) = panels()
    rows, models = [], [FixedQueue(10, eta=eta) for eta in (0.5, 0.75, 1.0)]
    for model, run in zip(models, effort.run(models, 3e6), strict=True):
        assert model.eta is not None
        printed = 1 + 1 / model.eta
        x, y = in_colour(plot.waiting_time, run, ax, label=f"η = {model.eta:g}").get_data()
        start = 300, float(np.exp(np.interp(300, np.asarray(x), np.log(y))))
        slope(ax, start, 5 * np.max(x), printed, "The paper's slopes")
        tail, measured = theory.tail(model), local_exponent(run.waiting_time.sf, 100)
        rows.append([model.eta, printed, tail.exponent, measured, tail.regime])
    ax.set(title=r"A list of 10, chosen by priority$^\eta$", xlim=(0.7, 3 * ax.get_xlim()[1]))
    header = ["eta", "exponent: paper", "ours", "100 to 10,000: measured", "regime"]
    notes = [
        LOCAL_EXPONENT,
        "From eta = 1 up the list has no stationary state: it fills with low priorities, and the "
        "height of the curve depends on the length of the run.",
    ]
    return figure, Table(header, rows, notes=notes)
