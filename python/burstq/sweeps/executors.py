"""Handing pieces to a `concurrent.futures.Executor`."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, Executor, Future
from queue import Empty, SimpleQueue

from burstq._base import checks
from burstq.simulation import Run
from burstq.simulation.driver import WATCH_SECONDS
from burstq.sweeps.pieces import Piece, compute


def check_executor(executor: object) -> None:
    if not (executor is None or callable(getattr(executor, "submit", None))):
        raise TypeError(checks.refusal("executor", "a concurrent.futures.Executor", executor))
    if hasattr(executor, "get_executor"):
        raise TypeError("executor must be client.get_executor(), not the Dask client itself")


def submit(
    executor: Executor, pieces: Sequence[Piece], report: Callable[[float], None]
) -> Generator[tuple[int, Run | BaseException], None, None]:
    """What `drive` does, on somebody else's workers."""
    positions: dict[Future[Run], int] = {}
    done: SimpleQueue[Future[Run]] = SimpleQueue()
    try:
        for position, piece in enumerate(pieces):
            try:
                future = executor.submit(compute, piece)
            except Exception as failure:
                yield position, failure
            else:
                positions[future] = position
                future.add_done_callback(done.put)
        while positions:
            report(1 - len(positions) / len(pieces))
            try:
                future = done.get(timeout=WATCH_SECONDS)
            except Empty:
                continue
            cancelled = CancelledError() if future.cancelled() else None
            yield positions.pop(future), cancelled or future.exception() or future.result()
    finally:
        for future in positions:
            future.cancel()
