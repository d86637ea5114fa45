"""Open queues in discrete time."""

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from burstq._base.checks import Floats, Integers, probability, real, refusal, whole
from burstq.laws.counts import Batches, Bernoulli, CountLaw, Zeta, as_count_law
from burstq.laws.frozen import is_frozen
from burstq.laws.priorities import as_priority_law
from burstq.laws.reals import RealLaw
from burstq.models.model import Model
from burstq.processes import Modulated, Trace

DISCIPLINES = ("priority", "fifo", "lifo", "random")

PerStep = CountLaw | Modulated | Trace
Rule = Callable[[Floats, Integers], Any]

# An engine or a theory must list this in `handles`, as it must list an option or a process.
OWN_RULE = "a function as discipline"


@dataclass(frozen=True, repr=False)
class DiscreteQueue(Model):
    """A queue in which, each step, a batch of tasks arrives and then some tasks are executed.

    A task executed in its arrival step has wait 0. The generic model of Kim, Kahng & Kim,
    "Universal heavy-tailed behavior in waiting time distribution in a queue".

    Parameters
    ----------
    arrivals, services
        The tasks that arrive, and that can be executed, in one step: each a count law, or
        `Modulated` for correlated steps, or a `Trace` of your own counts.
    discipline
        Who is executed first: "priority" (the highest), "fifo", "lifo" or "random". Or a
        function `rule(priority, age)` that returns the index of the task to execute. It gets two
        read-only arrays, with an entry for each waiting task, the oldest first.
    priority
        The law of a task's priority; by default Uniform(0, 1). A count law gives classes, and
        within a class the earlier arrival goes first. Under "fifo", "lifo" and "random" it only
        labels the results.
    p
        Under "priority", each execution takes the highest priority with probability p, and
        otherwise any waiting task, all being equally likely.
    aging
        Under "priority", a task ranks by priority + aging * age.
    initial_tasks
        The queue's length at the start. These tasks join the batch of step 0.

    Examples
    --------
    >>> bq.DiscreteQueue(bq.Poisson(0.9), bq.Bernoulli(1), discipline="lifo")
    DiscreteQueue(arrivals=Poisson(mean=0.9), services=Bernoulli(p=1.0), discipline='lifo')
    """

    arrivals: PerStep
    services: PerStep
    _: KW_ONLY
    discipline: str | Rule = "priority"
    priority: RealLaw | CountLaw | None = None
    p: float = 1.0
    aging: float = 0.0
    initial_tasks: int = 0

    def __post_init__(self) -> None:
        self._set(
            arrivals=_per_step("arrivals", self.arrivals),
            services=_per_step("services", self.services),
            discipline=_discipline(self.discipline),
            priority=None if self.priority is None else as_priority_law(self.priority),
            p=probability("p", self.p),
            aging=real("aging", self.aging, at_least=0),
            initial_tasks=whole("initial_tasks", self.initial_tasks),
        )
        if self.discipline == "priority":
            return
        under = f"under discipline={self.discipline!r}, which ignores priorities"
        if callable(self.discipline):
            under = "with a function as discipline, which ranks the tasks itself"
        if self.aging:
            raise ValueError(refusal("aging", f"0 {under}", self.aging))
        if self.p != 1:
            raise ValueError(refusal("p", f"1 {under}", self.p))

    def _features(self) -> Iterator[str]:
        yield from super()._features()
        for counts in (self.arrivals, self.services):
            if not isinstance(counts, CountLaw):
                yield "Trace" if isinstance(counts, Trace) else "Modulated"
        if callable(self.discipline):
            yield OWN_RULE


@dataclass(frozen=True, repr=False)
class BurstyQueue(DiscreteQueue):
    """The priority queue with power-law batches of Masuda, Kim & Kahng (arXiv:0805.0841).

    Each step, with probability `lam`, n tasks arrive, P(n) = n^-gamma / zeta(gamma); then one
    task is executed with probability `mu`. It is
    `DiscreteQueue(Batches(lam, Zeta(gamma, n_max=n_max)), Bernoulli(mu))`, and takes its options.

    Examples
    --------
    >>> round(bq.BurstyQueue(lam=0.3, mu=1.0, gamma=2.5).arrivals.mean(), 4)
    0.5842
    """

    arrivals: CountLaw = field(init=False)
    services: CountLaw = field(init=False)
    lam: float
    mu: float
    gamma: float
    _: KW_ONLY
    n_max: int | None = None

    def __post_init__(self) -> None:
        lam, mu = probability("lam", self.lam), probability("mu", self.mu)
        size = Zeta(self.gamma, n_max=self.n_max)
        self._set(lam=lam, mu=mu, gamma=size.gamma, n_max=size.n_max)
        self._set(arrivals=Batches(lam, size), services=Bernoulli(mu))
        super().__post_init__()

    def _arguments(self) -> dict[str, Any]:
        leading = {"lam": self.lam, "mu": self.mu, "gamma": self.gamma, "n_max": self.n_max}
        return leading | super()._arguments()


def _per_step(name: str, value: object) -> PerStep:
    if isinstance(value, Trace):
        # A trace holds floats, which from 2^53 up may already have been rounded.
        counts = value.values
        if (wrong := counts[(counts < 0) | (counts >= 2**53) | (counts != counts.round())]).size:
            allowed = "a whole number from 0 to 2^53 - 1"
            raise ValueError(refusal(f"each value in the trace of {name}", allowed, wrong[0]))
    if isinstance(value, Trace | Modulated):
        return value
    if isinstance(value, CountLaw) or is_frozen(value, "rv_discrete"):
        return as_count_law(name, value)
    allowed = "a count law, such as Poisson or Zeta, or else Modulated or a Trace"
    raise TypeError(refusal(name, allowed, value))


def _discipline(value: object) -> str | Rule:
    if callable(value):
        return value
    if isinstance(value, str) and value in DISCIPLINES:
        return str(value)
    allowed = f"one of {', '.join(map(repr, DISCIPLINES))}, or a function rule(priority, age)"
    kind = ValueError if isinstance(value, str) else TypeError
    raise kind(refusal("discipline", allowed, value))
