"""Draws the figure in the README."""

from pathlib import Path

import burstq as bq

if __name__ == "__main__":
    ax = None
    for run in bq.sweep(
        [bq.BurstyQueue(0.3, 1, g) for g in (2.5, 3, 3.5, 4)], 1e7, replicas=10, rng=1
    ):
        ax = bq.plot.waiting_time(run, ax, label=f"γ = {run.model.gamma}")
    ax.set_title("BurstyQueue(lam=0.3, mu=1, gamma=γ), 10⁸ steps each", fontsize="medium")
    ax.figure.savefig(Path(__file__).with_name("waiting-time.png"), dpi=170)
