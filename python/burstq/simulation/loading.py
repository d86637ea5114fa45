"""Opening a saved run or estimate."""

from typing import Any

from burstq._base.checks import refusal
from burstq._base.files import PathLike, as_path
from burstq._base.text import terminal_text
from burstq.histogram import LogHistogram
from burstq.simulation.backlog import Backlog
from burstq.simulation.estimation.result import holds_estimate, read_estimate
from burstq.simulation.pooling import pool
from burstq.simulation.run import Run
from burstq.simulation.storage import NewerFormatError, read


# Any stands for Estimate, so that programs which load runs need no cast.
def load(path: PathLike) -> Run | Any:
    """Read the `Run` or `Estimate` that `save` wrote, with this or any earlier version of burstq.

    Examples
    --------
    >>> run = bq.simulate(bq.BurstyQueue(lam=0.3, mu=1.0, gamma=2.5), 1000, rng=1)
    >>> run.save("run.bq")
    >>> bq.load("run.bq") == run
    True
    """
    source = as_path("path", path)
    if source.is_dir():
        allowed = "a saved run, not a folder (to read a store, repeat its sweep)"
        raise ValueError(refusal("path", allowed, str(path)))
    with source.open("rb") as file:
        try:
            if holds_estimate(file):
                return read_estimate(file)
            return pool(read(file, _storable_classes()))
        except (MemoryError, NewerFormatError):
            raise
        except Exception as error:
            # Damage surfaces as a dozen kinds of error from zipfile, zlib, json and NumPy.
            reason = f"{type(error).__name__}: {error}"
            message = f"{path} is not a burstq run, or is damaged ({reason})"
            raise ValueError(terminal_text(message)) from error


def _storable_classes() -> dict[str, Any]:
    classes: list[type] = [LogHistogram, Backlog, Run]
    for known in classes:
        classes.extend(known.__subclasses__())
    return {known.__name__: known for known in classes if known.__module__.startswith("burstq")}
