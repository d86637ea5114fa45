"""What a family of models tells the driver."""

from abc import ABC, abstractmethod
from functools import singledispatch
from typing import Any, ClassVar

import numpy as np

from burstq._base.checks import refusal
from burstq._base.seeds import Words
from burstq._core.engine import Engine
from burstq.histogram import from_tally
from burstq.models.model import Model
from burstq.simulation.request import Request
from burstq.simulation.run import Run


class Plan(ABC):
    """A checked request to simulate one model. Register the subclass with `plan_for`."""

    run_type: ClassVar[type[Run]] = Run
    # The model's options that reach the engine. Any other is refused, never ignored.
    handles: ClassVar[tuple[str, ...]] = ()

    model: Model
    n: int | None = None
    until: float | None = None
    warmup: float = 0

    def __init__(self, model: Model) -> None:
        self.model = model
        if options := model._options_beyond(self.handles):
            raise ValueError(f"no engine simulates {' or '.join(options)}, which {model!r} sets")

    @abstractmethod
    def start(self, seed: Words) -> Engine:
        """The engine of one replica. Called from any thread."""

    @abstractmethod
    def measurements(self, outcome: dict[str, Any]) -> dict[str, Any]:
        """The measured fields of `run_type`, from an outcome whose histograms are already made."""

    def collect(self, outcome: dict[str, Any], seed: int, replica: int) -> Run:
        fields = self.measurements(with_histograms(outcome))
        if (records := fields["records"]) is not None:
            records["replica"] = np.full(len(records["arrival"]), replica)
        return self.run_type(
            model=self.model, seed=seed, n=self.n, until=self.until, warmup=self.warmup, **fields
        )


@singledispatch
def plan_for(model: object, request: Request) -> Plan:
    raise TypeError(refusal("model", "a burstq model, such as BurstyQueue", model))


def with_histograms(output: Any) -> Any:
    if isinstance(output, dict):
        if "on_edge" in output:
            return from_tally(output)
        return {name: with_histograms(x) for name, x in output.items()}
    if isinstance(output, list) and output and not isinstance(output[0], int):
        return [with_histograms(x) for x in output]
    return output
