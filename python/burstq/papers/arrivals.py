"""Kim, Masuda & Kahng's Fig. 1, from a log of the user's."""

import numpy as np
from scipy import stats

from burstq._base.checks import real
from burstq._base.text import Table, plot_text
from burstq.histogram import LogHistogram
from burstq.laws.counts import Zeta
from burstq.papers.common import Drawing, Effort
from burstq.papers.drawing import slope
from burstq.plot.style import next_series, panels
from burstq.tails import fit_tail

_PRINTED = 1.5


def bursty_arrivals(effort: Effort) -> Drawing:
    """Kim, Masuda & Kahng, Fig. 1: the tasks that arrive in one bin of time. Needs --log."""
    if (log := effort.log) is None:
        raise ValueError("bursty-arrivals is drawn from a log: name one with --log")
    times = log.arrival[log._earlier :]
    figure, (ax,) = panels()
    rows, rarest, largest = [], 1.0, 1
    for width in effort.widths:
        width = real("each width", width, above=float(np.ptp(times)) / 2**52)
        bins, counts = np.unique((times - times[0]) // width, return_counts=True)
        if counts.min() == counts.max():
            raise ValueError(
                f"every bin of {width:g} s that holds arrivals holds {counts[0]:,}, so there is no "
                "distribution to draw; choose other --widths"
            )
        histogram, fit = LogHistogram.from_values(counts), fit_tail(counts, x_min=1)
        seen, series = histogram.counts > 0, next_series(ax)
        ax.plot(histogram.centers[seen], histogram.density[seen], label=f"{width:g} s", **series)
        n = np.unique(np.geomspace(1, counts.max(), 200).round())
        ax.plot(n, Zeta(fit.alpha).pmf(n), color=series["color"], linewidth=0.9)
        poisson = stats.poisson(len(times) / (bins[-1] + 1))
        ax.plot(n, poisson.pmf(n) / poisson.sf(0), ":", color=series["color"], linewidth=0.9)
        rarest, largest = min(rarest, histogram.density[seen].min()), max(largest, counts.max())
        test = fit.goodness_of_fit(
            100 if effort.quick else 1000, rng=effort.seed, threads=effort.threads
        )
        lam = len(bins) / float(bins[-1] + 1)
        rows.append([width, len(bins), lam, _PRINTED, fit.alpha, fit.stderr, test.p_value])
    ax.plot([], [], color="black", linewidth=0.9, label="Fitted power law")
    ax.plot([], [], ":", color="black", linewidth=0.9, label="Poisson, same rate")
    slope(ax, (1, 1), largest, _PRINTED, "The paper's user")
    ax.set(xscale="log", yscale="log", xlim=(0.8, 1.3 * largest**1.1))
    ax.set(xlabel="Arrivals $n$ in a bin that has any", ylabel="Probability $P(n)$")
    ax.set(ylim=(rarest / 10, 1.5), title=f"Arrivals in {plot_text(log.name)}")
    header = ["bin, s", "bins with arrivals", "lam", "gamma: paper", "fitted", "error", "p"]
    notes = [
        "lam is the share of bins with arrivals, counted from the first. The paper's gamma is that "
        "of one user's e-mail, and is not universal. A p below 0.1 speaks against a power law.",
        *log.notes,
    ]
    return figure, Table(header, rows, notes=notes)
