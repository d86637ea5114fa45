"""Exact curves beside simulations of the same models.

With `--against FOLDER`, also beside the version of burstq that is installed in that folder.
"""

import json
import subprocess
import sys

import numpy as np

import burstq as bq
from harness import QUICK, ROUNDS, Side, digits, duration, heading, race, row, size

WAITS = np.round(np.geomspace(1, 1e9, 100))
MODELS = [(0.3, 1.0, 2.5), (0.3, 1.0, 4.0), (0.3, 1.0, 8.0), (0.5, 0.5, 2.5), (0.5, 0.3, 3.5)]
# The arrival rate, the service and the longest wait.
RANKED = {
    "M/D/1 at load 0.8": (0.8, bq.Deterministic(1), 300),
    "Pareto(2.5) service at load 0.75": (0.25, bq.Pareto(2.5), 1e4),
    "Pareto(3.5) service at load 0.5": (0.3, bq.Pareto(3.5), 1e3),
}


def agree(curve: np.ndarray, run: bq.Run) -> bool:
    return bool(np.isclose(run.waiting_time.sf(1), curve[0], rtol=0.3 if QUICK else 0.05))


def discrete_beside_simulation() -> None:
    heading("Exact theory: sf at 100 waits from 1 to 10^9, with nothing cached")
    steps = size(1e8)
    bq.theory.threshold(bq.BurstyQueue(*MODELS[0]))  # loads SciPy, which is not the work
    for parameters in MODELS:
        model = bq.BurstyQueue(*parameters)
        race(
            f"BurstyQueue{parameters}",
            Side("theory", lambda model=model: bq.theory.waiting_time(model).sf(WAITS)),
            Side(f"{steps:,} steps", lambda model=model: bq.simulate(model, steps, rng=1)),
            agree,
            rounds=min(ROUNDS, 3),
        )


def continuous_priorities() -> None:
    heading("The wait of all tasks under continuous priorities: sf at 30 waits")
    tasks = size(1e7)
    for name, (rate, service, longest) in RANKED.items():
        ranks = {"discipline": "priority", "priority": bq.Uniform(0, 1)}
        model = bq.ContinuousQueue(bq.Exponential(rate), service, **ranks)
        # Both sides are compared at the first of these, which is an edge of a run's histogram.
        waits = np.append(1.0, np.geomspace(0.1, longest, 29))
        race(
            name,
            Side("theory", lambda model=model, x=waits: bq.theory.waiting_time(model).sf(x)),
            Side(f"{tasks:,} tasks", lambda model=model: bq.simulate(model, tasks, rng=1)),
            agree,
            rounds=min(ROUNDS, 3),
        )


def far_curve(parameters: tuple[float, ...], folder: str | None) -> tuple[float, np.ndarray]:
    """The least CPU time of a curve, and the curve, by the burstq in `folder` or else this one."""
    code = f"""
import json, sys, time
sys.path[:0] = {[folder] if folder else []!r}
import numpy as np, burstq as bq
times = []
for _ in range({ROUNDS + 1}):  # The first also loads SciPy.
    start = time.process_time()
    sf = bq.theory.waiting_time(bq.BurstyQueue{parameters}).sf(np.geomspace(1, 1e12, 100).round())
    times.append(time.process_time() - start)
print(json.dumps([min(times), sf.tolist()]))
"""
    seconds, curve = json.loads(subprocess.check_output([sys.executable, "-c", code]))
    return seconds, np.array(curve)


def discrete_beside_another_version(folder: str) -> None:
    columns = "Work", "burstq", "Other version", "Ratio", "Largest relative difference"
    heading("Exact theory: sf at 100 waits from 1 to 10^12, in CPU time", *columns)
    for parameters in MODELS:
        (ours, curve), (theirs, other) = far_curve(parameters, None), far_curve(parameters, folder)
        if not (difference := np.abs(curve / other - 1).max()) < 1e-6:
            sys.exit(f"BurstyQueue{parameters}: the two versions differ by {difference:.2g}")
        ratio = theirs / ours
        figures = duration(ours), duration(theirs), f"{digits(ratio)}×", f"{difference:.0e}"
        row(f"BurstyQueue{parameters}", *figures)


def main() -> None:
    discrete_beside_simulation()
    continuous_priorities()
    if "--against" in sys.argv:
        discrete_beside_another_version(sys.argv[sys.argv.index("--against") + 1])


if __name__ == "__main__":
    main()
