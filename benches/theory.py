"""An exact 100-point curve of sf, from 1 to 10^9, beside 10^8 simulated steps."""

import numpy as np

import burstq as bq
from harness import QUICK, ROUNDS, Side, heading, race, size

WAITS = np.round(np.geomspace(1, 1e9, 100))
MODELS = [(0.3, 1.0, 2.5), (0.3, 1.0, 4.0), (0.3, 1.0, 8.0), (0.5, 0.5, 2.5), (0.5, 0.3, 3.5)]


def agree(curve: np.ndarray, run: bq.Run) -> bool:
    return bool(np.isclose(run.waiting_time.sf(1), curve[0], rtol=0.3 if QUICK else 0.05))


def main() -> None:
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
            target=1,
            rounds=min(ROUNDS, 3),
        )


if __name__ == "__main__":
    main()
