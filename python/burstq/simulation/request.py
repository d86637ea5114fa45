"""The arguments that `simulate` and `sweep` share."""

from dataclasses import dataclass

from burstq._base.checks import flag, real, refusal, whole
from burstq._base.memory import check_fits
from burstq.models.model import Model

LONGEST_RUN = 10**18

_BYTES_PER_REPLICA = 16_000


@dataclass(frozen=True)
class Request:
    """What was asked of each model. Only its `Plan` can check the first four fields."""

    n: object
    until: object
    warmup: object
    options: dict[str, object]  # those that only some models take, if they were given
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

    def check_replicas_fit(self, models: int) -> None:
        count = self.replicas * models
        check_fits(
            _BYTES_PER_REPLICA * count, f"keeping {count:,} replicas", "Use fewer and longer ones"
        )


def request_of(
    n: object,
    until: object,
    warmup: object,
    replicas: object,
    records: object,
    lead_time_at: object,
    busy_records: object,
    lost_records: object,
    every: object,
    above: object,
) -> Request:
    options = {
        "lead_time_at": lead_time_at,
        "busy_records": flag("busy_records", busy_records) or None,
        "lost_records": flag("lost_records", lost_records) or None,
        "every": None if every is None else real("every", every, above=0, at_most=1e250),
        "above": above,
    }
    given = {name: value for name, value in options.items() if value is not None}
    return Request(
        n, until, warmup, given, flag("records", records), whole("replicas", replicas, at_least=1)
    )
