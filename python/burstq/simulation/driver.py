"""Running engines in slices, on threads, with progress and Ctrl-C."""

import threading
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any, Generic, Protocol, TypeVar

from burstq._base.seeds import Words, seed_words
from burstq._core.engine import Engine

WATCH_SECONDS = 0.05

_Result = TypeVar("_Result", covariant=True)


class Job(Protocol[_Result]):
    """What the driver needs of a `Plan`, or of one round of an estimate."""

    def start(self, seed: Words) -> Engine: ...

    def collect(self, outcome: dict[str, Any], seed: int, replica: int) -> _Result: ...


@dataclass
class Replica(Generic[_Result]):
    """One independent run of a plan. Its stream depends on the seed and its index alone."""

    plan: Job[_Result]
    seed: int
    index: int
    fraction: float = 0.0
    _engine: Engine | None = None

    def advance(self) -> _Result | None:
        """Work for one slice; the result, once there is one."""
        engine = self._engine or self.plan.start(seed_words(self.seed, self.index))
        self._engine = None  # so that a failure frees its memory
        fraction = engine.advance()
        if fraction is None:
            return self.plan.collect(engine.finish(), self.seed, self.index)
        self._engine, self.fraction = engine, fraction
        return None


def drive(
    replicas: Sequence[Replica[_Result]], threads: int, report: Callable[[float], None]
) -> Generator[tuple[int, _Result | BaseException], None, None]:
    """Yield each replica's position and its result or failure, in order of completion.

    The calling thread only watches, so that Ctrl-C raises at once. Closing the iterator stops
    the workers after their present slice.
    """
    if len(replicas) == 1 and (quick := _attempt(replicas[0])) is not None:
        yield 0, quick
        return
    waiting = iter(range(len(replicas)))
    running: set[int] = set()
    finished: SimpleQueue[tuple[int, _Result | BaseException]] = SimpleQueue()
    stop, lock = threading.Event(), threading.Lock()

    def work() -> None:
        while not stop.is_set():
            with lock:
                if (position := next(waiting, None)) is None:
                    return
                running.add(position)
            result = None
            while result is None and not stop.is_set():
                result = _attempt(replicas[position], BaseException)
            replicas[position]._engine = None
            if result is not None:
                finished.put((position, result))

    try:
        for _ in range(min(threads, len(replicas))):
            threading.Thread(target=work, name="burstq").start()
        done = 0
        while done < len(replicas):
            try:
                position, result = finished.get(timeout=WATCH_SECONDS)
            except Empty:
                pass
            else:
                done += 1
                with lock:
                    running.remove(position)
                yield position, result
            with lock:
                partial = sum(replicas[position].fraction for position in running)
            report((done + partial) / len(replicas))
    finally:
        stop.set()


def results_of(
    replicas: Sequence[Replica[_Result]], threads: int, report: Callable[[float], None]
) -> list[_Result]:
    """Every replica's result, in their order. The first failure stops the others, and is raised."""
    found = {}
    with closing(drive(replicas, threads, report)) as results:
        for position, result in results:
            if isinstance(result, BaseException):
                raise result
            found[position] = result
    return [found[position] for position in range(len(replicas))]


def _attempt(
    replica: Replica[_Result], caught: type[BaseException] = Exception
) -> _Result | BaseException | None:
    try:
        return replica.advance()
    except caught as failure:
        return failure
