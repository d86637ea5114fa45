"""Timing burstq beside a peer, on the same work and in the same run."""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

QUICK = "--quick" in sys.argv
"""Shrinks the work, to check that the benchmarks run. The figures then mean nothing."""

ROUNDS = 1 if QUICK else 5


def size(full: float) -> int:
    return max(int(full) // 100, 1) if QUICK else int(full)


@dataclass(frozen=True)
class Side:
    """One contestant: `run` does `units` of work and returns its answer."""

    name: str
    run: Callable[[], Any]
    units: int = 1


def heading(title: str, *columns: str) -> None:
    columns = columns or ("Work", "Peer", "burstq", "Peer's time", "Ratio (range)")
    print(f"\n### {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def timed(run: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    answer = run()
    return time.perf_counter() - start, answer


def race(
    work: str,
    ours: Side,
    peer: Side,
    agree: Callable[[Any, Any], object],
    *,
    rounds: int = ROUNDS,
) -> float:
    """Alternate the two, print a row, and return the median ratio of their times per unit."""
    times = []
    for _ in range(rounds):
        (our_time, our_answer), (peer_time, peer_answer) = timed(ours.run), timed(peer.run)
        if not agree(our_answer, peer_answer):
            sys.exit(f"{work}: burstq and {peer.name} disagree: {our_answer} and {peer_answer}")
        times.append((our_time / ours.units, peer_time / peer.units))
    ratios = [theirs / mine for mine, theirs in times]
    ratio = statistics.median(ratios)
    medians = (duration(statistics.median(column)) for column in zip(*times, strict=True))
    spread = f"{digits(ratio)}× ({digits(min(ratios))}–{digits(max(ratios))})"
    row(work, peer.name, *medians, spread)
    return ratio


def digits(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}"


def duration(seconds: float) -> str:
    scales = ((1, "s"), (1e-3, "ms"), (1e-6, "µs"))
    scale, unit = next((pair for pair in scales if seconds >= pair[0]), (1e-9, "ns"))
    return f"{digits(seconds / scale)} {unit}"


def in_fresh_process(setup: str, statement: str) -> tuple[float, float]:
    """The statement's seconds, and the whole process's peak resident memory in MB."""
    code = f"""
import json, re, resource, sys, time
{setup}
start = time.perf_counter()
{statement}
seconds = time.perf_counter() - start
if sys.platform == "linux":  # its ru_maxrss would inherit the parent's peak
    peak = 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
else:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(json.dumps([seconds, peak / 1e6]))
"""
    done = subprocess.run([sys.executable, "-c", code], stdout=subprocess.PIPE, check=True)
    seconds, megabytes = json.loads(done.stdout.splitlines()[-1])
    return seconds, megabytes
