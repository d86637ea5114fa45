"""A discipline as a key for every task: the smallest key goes first."""

from collections.abc import Mapping

from burstq._base.checks import Floats


def order_keys(
    discipline: str, arrival: Floats, columns: Mapping[str, Floats], aging: float
) -> Floats | None:
    """None stands for random order. Of `columns`, only the discipline's own is needed."""
    if discipline == "random":
        return None
    if discipline in ("fifo", "lifo"):
        return arrival if discipline == "fifo" else -arrival
    if discipline in ("sjf", "edf"):
        return columns["service" if discipline == "sjf" else "due"]
    # All tasks age alike, so their order by priority + aging * age never changes.
    return aging * (arrival - arrival[:1]) - columns["priority"]
