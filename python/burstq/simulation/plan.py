"""What a family of models tells the driver."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import singledispatch
from typing import Any, ClassVar

import numpy as np

from burstq._checks import flag, refusal, whole
from burstq._core.engine import Engine
from burstq._memory import check_fits
from burstq._seeds import Words
from burstq.histogram import from_tally
from burstq.models.model import Model
from burstq.simulation.run import Run

LONGEST_RUN = 10**18


@dataclass(frozen=True)
class Request:
    """The arguments of `simulate` whose meaning depends on the model; the first four unchecked."""

    n: object
    until: object
    warmup: object
    options: dict[str, object]
    records: bool
    replicas: int

    def refuse_options(self, model: Model, *known: str) -> None:
        for name in self.options.keys() - set(known):
            raise TypeError(
                refusal(name, f"left out for a {type(model).__name__}", self.options[name])
            )

    def steps(self, model: Model) -> tuple[int, int]:
        """The checked `n` and `warmup` of a model in discrete time."""
        self.refuse_options(model)
        if self.until is not None:
            allowed = f"None for a {type(model).__name__}, which runs for n steps"
            raise TypeError(refusal("until", allowed, self.until))
        return (
            whole("n", self.n, at_least=1, at_most=LONGEST_RUN),
            whole("warmup", self.warmup, at_most=LONGEST_RUN),
        )

    def check_records_fit(self, rows: float, columns: int) -> None:
        """Refuse at once records that are expected to outgrow memory; `rows` is per replica."""
        if self.records:
            check_fits(
                8 * (columns + 2) * rows * self.replicas,
                f"records=True for about {rows * self.replicas:.3g} tasks",
                "Shorten the run, or leave records=False: the histograms count every task",
            )


def given_options(lead_time_at: object, busy_records: object) -> dict[str, object]:
    """Those options that only some models take, and that differ from their defaults."""
    options = {
        "lead_time_at": lead_time_at,
        "busy_records": flag("busy_records", busy_records) or None,
    }
    return {name: value for name, value in options.items() if value is not None}


class Plan(ABC):
    """A checked request to simulate one model. Register the subclass with `plan_for`."""

    run_type: ClassVar[type[Run]] = Run

    model: Model
    n: int | None = None
    until: float | None = None
    warmup: float = 0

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
