"""Time and peak memory as runs grow, the cost of a tiny run, and how quickly Ctrl-C acts."""

import signal
import statistics
import subprocess
import sys
import time
from functools import partial

import burstq as bq
from harness import digits, duration, heading, in_fresh_process, row, size, timed

LENGTHS = (1e7, 1e8, 1e9)
LOADS = {"stable": "0.3, 1, 2.5", "overloaded": "0.5, 0.5, 2.5"}


def cost(model: str, steps: float) -> str:
    setup = f"import burstq as bq\nmodel = bq.{model}\nbq.simulate(model, 1)"
    statement = f"bq.simulate(model, {size(steps)}, rng=1, progress=False)"
    seconds, megabytes = in_fresh_process(setup, statement)
    return f"{duration(seconds / size(steps))}, {digits(megabytes)} MB"


def ctrl_c_latency(model: str) -> float:
    code = f"""
import signal, time, burstq as bq
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    print(flush=True)
    bq.simulate(bq.{model}, 1e9, progress=False)
except KeyboardInterrupt:
    print(time.time())
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as process:
        assert process.stdout
        process.stdout.readline()
        time.sleep(2)
        sent = time.time()
        process.send_signal(signal.SIGINT)
        return float(process.communicate()[0]) - sent


def main() -> None:
    heading("Time per step and peak memory", "Discipline", "Load", "10⁷ steps", "10⁸", "10⁹")
    for discipline in ("priority", "fifo", "lifo", "random"):
        for load, case in LOADS.items():
            model = f"BurstyQueue({case}, discipline={discipline!r})"
            row(discipline, load, *(cost(model, steps) for steps in LENGTHS))

    heading("Other costs", "Work", "Cost")
    for model, steps in (
        ("BurstyQueue(0.5, 0.5, 1.5)", 1e7),
        ("BurstyQueue(0.5, 0.5, 2.1)", 1e8),
        ("BurstyQueue(0.3, 1, 2.5, aging=0.001)", 1e8),
        ("FixedQueue(2, p=0.99)", 1e7),
        ("FixedQueue(10**6, p=0.99)", 1e7),
        ("FixedQueue(10**6, eta=1)", 1e7),
        ("BakSneppen(10**6, 2)", 1e7),
    ):
        row(f"`{model}`, {steps:.0e} steps, per step".replace("e+0", "e"), cost(model, steps))
    tiny = partial(bq.simulate, bq.BurstyQueue(0.3, 1, 2.5), 1000, rng=1)
    median = statistics.median(timed(tiny)[0] for _ in range(1000))
    row("A `simulate` call of 1,000 steps", duration(median))
    models = ("BurstyQueue(0.5, 0.5, 2.5)", "BurstyQueue(0.5, 0.5, 1.5)", "BakSneppen(10**7, 2)")
    row("From Ctrl-C to KeyboardInterrupt, worst of 3", duration(max(map(ctrl_c_latency, models))))
    for name, statement in (
        ("`import burstq`", "import burstq"),
        ("`import burstq` and the first use of `simulate`", "import burstq; burstq.simulate"),
    ):
        seconds = statistics.median(
            in_fresh_process("import numpy", statement)[0] for _ in range(5)
        )
        row(f"After NumPy, {name}", duration(seconds))


if __name__ == "__main__":
    main()
