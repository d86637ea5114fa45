"""Open queues in discrete time."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from burstq._base.checks import choice, probability, real, whole
from burstq.laws.counts import Batches, Bernoulli, CountLaw, Zeta, as_count_law
from burstq.models.model import Model

DISCIPLINES = ("priority", "fifo", "lifo", "random")


@dataclass(frozen=True, repr=False)
class DiscreteQueue(Model):
    """A queue in which, each step, a batch of tasks arrives and then some tasks are executed.

    Every task has a Uniform(0, 1) priority. A task executed in its arrival step has wait 0.
    The generic model of Kim, Kahng & Kim, "Universal heavy-tailed behavior in waiting time
    distribution in a queue".

    Parameters
    ----------
    arrivals, services
        Count laws of the tasks that arrive, and that can be executed, in one step.
    discipline
        Who is executed first: "priority" (the highest), "fifo", "lifo" or "random".
    aging
        Under "priority", a task ranks by priority + aging * age.
    initial_tasks
        Tasks that join the batch of step 0.

    Examples
    --------
    >>> bq.DiscreteQueue(bq.Poisson(0.9), bq.Bernoulli(1), discipline="lifo")
    DiscreteQueue(arrivals=Poisson(mean=0.9), services=Bernoulli(p=1.0), discipline='lifo')
    """

    arrivals: CountLaw
    services: CountLaw
    _: KW_ONLY
    discipline: str = "priority"
    aging: float = 0.0
    initial_tasks: int = 0

    def __post_init__(self) -> None:
        self._set(
            arrivals=as_count_law("arrivals", self.arrivals),
            services=as_count_law("services", self.services),
            discipline=choice("discipline", self.discipline, DISCIPLINES),
            aging=real("aging", self.aging, at_least=0),
            initial_tasks=whole("initial_tasks", self.initial_tasks),
        )
        if self.aging and self.discipline != "priority":
            raise ValueError(
                f"aging must be 0 under discipline={self.discipline!r}, which ignores "
                f"priorities, got {self.aging}"
            )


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
