"""Opening a saved run or estimate."""

from pathlib import Path
from typing import Any

from burstq._base.text import terminal_text
from burstq.histogram import LogHistogram
from burstq.simulation.backlog import Backlog
from burstq.simulation.estimation.result import Estimate, holds_estimate, read_estimate
from burstq.simulation.pooling import pool
from burstq.simulation.run import Run
from burstq.simulation.storage import NewerFormatError, read


def load_file(path: Path) -> Run | Estimate:
    with path.open("rb") as file:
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
