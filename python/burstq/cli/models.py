"""Each model's flags, shared by `simulate`, `theory` and `sweep`."""

from collections.abc import Callable
from dataclasses import dataclass

from burstq.models.continuous import AgingPopulation, ContinuousQueue, ControlledQueue
from burstq.models.discrete import BurstyQueue, DiscreteQueue
from burstq.models.fixed import BakSneppen, FixedQueue
from burstq.models.model import Model
from burstq.models.network import Network


@dataclass(frozen=True)
class ModelFlags:
    """`takes` names the commands' flags that only some models take; `helps` has the model's own."""

    command: str
    kind: Callable[..., Model]
    summary: str
    takes: set[str]
    helps: dict[str, str]


_QUEUE = {
    "discipline": "priority, fifo, lifo or random.",
    "priority": "LAW of priorities, by default uniform; a count law gives classes.",
    "p": "Probability of taking the highest priority, not a random task.",
    "aging": "Priority gained per step of waiting.",
    "initial_tasks": "Tasks present at the start.",
}
_OF_STEPS = {"steps", "start", "time", "at_priority", "above", "group", "measure_above"}
_TIMES = {
    "interarrival": "LAW of the time between arrivals.",
    "service": "LAW of the time that a task takes.",
}
MODELS = [
    ModelFlags(
        "bursty",
        BurstyQueue,
        "The priority queue with power-law batches.",
        _OF_STEPS,
        {
            "lam": "Probability that a batch arrives in a step.",
            "mu": "Probability that a task is executed in a step.",
            "gamma": "Exponent of the batch sizes.",
            "n_max": "Largest batch.",
            **_QUEUE,
        },
    ),
    ModelFlags(
        "discrete",
        DiscreteQueue,
        "A discrete-time queue with any count laws.",
        _OF_STEPS,
        {
            "arrivals": "LAW of the tasks that arrive in a step, or a process: "
            "'modulated([poisson(2), poisson(0)], [[0.8, 0.2], [0.1, 0.9]])' or 'trace(\"FILE\")'.",
            "services": "LAW of the tasks that can be executed in a step, or a process.",
            **_QUEUE,
        },
    ),
    ModelFlags(
        "fixed",
        FixedQueue,
        "Barabási's list of fixed length.",
        {"steps"},
        {
            "length": "Tasks on the list.",
            "p": "Probability of taking the highest priority, not a random task.",
            "eta": "Instead of --p: choose in proportion to priority^eta.",
        },
    ),
    ModelFlags(
        "bak-sneppen",
        BakSneppen,
        "The random-neighbour Bak-Sneppen model.",
        {"steps"},
        {
            "size": "Number of fitnesses.",
            "k": "Fitnesses redrawn in a step.",
            "threshold": "Avalanches are counted below it; by default 1/k.",
        },
    ),
    ModelFlags(
        "continuous",
        ContinuousQueue,
        "The G/G/c queue in continuous time.",
        {
            "tasks",
            "until",
            "every",
            "lost_records",
            "lead_time_at",
            "queue_length",
            "at_priority",
            "group",
            "task_class",
            "within",
            "share",
        },
        {
            "interarrival": "LAW of the time between arrivals, or a process: "
            "'poisson_process(schedule([0, 9], [1, 5], period=24))', mmpp, hawkes or trace.",
            "service": "LAW of the time that a task takes; needed unless every class has one.",
            "discipline": "fifo, lifo, random, priority, edf, sjf or ps.",
            "priority": "LAW of priorities; a count law gives classes.",
            "deadline": "LAW of the time until a task is due.",
            "patience": "LAW of the wait after which a task gives up.",
            "aging": "Priority gained per unit of time.",
            "preemptive": "Let arrivals displace tasks in service.",
            "servers": "Number of servers, inf, or 'schedule([0, 9], [2, 6], period=24)'.",
            "capacity": "Most tasks present; further arrivals are lost.",
            "batch": "LAW of the tasks that each arrival brings.",
            "classes": "As '[task_class(urgent, 0.2, priority=1), task_class(routine, 0.8)]'.",
        },
    ),
    ModelFlags(
        "network",
        Network,
        "Queues that send tasks on to each other, from a TOML file.",
        {"tasks", "until", "every", "lost_records", "task_class", "station"},
        {},
    ),
    ModelFlags(
        "controlled",
        ControlledQueue,
        "The queue that slows down until it is critical.",
        {"tasks", "until"},
        {**_TIMES, "phi": "Spare rate after a longest busy period, as 'power(1, -1, shift=1)'."},
    ),
    ModelFlags(
        "population",
        AgingPopulation,
        "Tasks whose priorities grow with age.",
        {"tasks", "until", "time", "at_priority", "above"},
        {
            "inflow_rate": "Rate of new tasks: a number or a schedule.",
            "initial_priority": "LAW of a new task's priority.",
            "aging": "Speed at which a priority grows: a number, or as 'power(1, 1)'.",
            "hazard": "Rate of execution at a priority: a number or a power.",
        },
    ),
]
