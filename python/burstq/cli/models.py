"""Each model's flags, shared by `simulate`, `theory` and `sweep`."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from burstq.cli.app import app, group
from burstq.cli.expressions import alternatives, combinations, single
from burstq.models.continuous import AgingPopulation, ContinuousQueue, ControlledQueue
from burstq.models.discrete import BurstyQueue, DiscreteQueue
from burstq.models.fixed import BakSneppen, FixedQueue
from burstq.models.model import Model

_LAWS = (
    "Type a law as in Python, in quotes: 'poisson(0.9)', 'batches(0.3, zeta(2.5))', "
    "'exponential(1/3)', 'pareto(2.5, x_min=2)'."
)
# Flags of the commands that only some models take.
_OF_SOME_MODELS = {"steps", "tasks", "until", "lead_time_at", "queue_length", "time", "start"}


@dataclass(frozen=True)
class ModelFlags:
    command: str
    kind: Callable[..., Model]
    summary: str
    takes: set[str]
    helps: dict[str, str]


_QUEUE = {
    "discipline": "priority, fifo, lifo or random.",
    "aging": "Priority gained per step of waiting.",
    "initial_tasks": "Tasks present at the start.",
}
_TIMES = {
    "interarrival": "LAW of the time between arrivals.",
    "service": "LAW of the time that a task takes.",
}
MODELS = [
    ModelFlags(
        "bursty",
        BurstyQueue,
        "The priority queue with power-law batches.",
        {"steps", "start"},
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
        {"steps", "start"},
        {
            "arrivals": "LAW of the tasks that arrive in a step.",
            "services": "LAW of the tasks that can be executed in a step.",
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
        {"tasks", "until", "lead_time_at", "queue_length"},
        {
            **_TIMES,
            "discipline": "fifo, lifo, random, priority, edf or sjf.",
            "priority": "LAW of priorities; a count law gives classes.",
            "deadline": "LAW of the time until a task is due.",
            "patience": "LAW of the wait after which a task gives up.",
            "aging": "Priority gained per unit of time.",
            "preemptive": "Let arrivals displace tasks in service.",
            "servers": "Number of servers.",
        },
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
        {"tasks", "until", "time"},
        {
            "inflow_rate": "Rate of new tasks.",
            "initial_priority": "LAW of a new task's priority.",
            "aging": "Speed at which a priority grows: a number, or as 'power(1, 1)'.",
            "hazard": "Rate of execution at a priority: a number or a power.",
        },
    ),
]


def for_every_model(
    name: str, description: str, *, ranges: bool = False
) -> Callable[[Callable[..., None]], None]:
    """Turn `action(model, *, flags...)` into `burstq NAME MODEL`, for every model.

    With `ranges` the action gets a list of models: every combination of the values typed.
    """

    def register(action: Callable[..., None]) -> None:
        commands = group(description)
        app.add_typer(commands, name=name)
        for flags in MODELS:
            epilog = _LAWS if any("LAW" in text for text in flags.helps.values()) else None
            add = commands.command(flags.command, help=flags.summary, epilog=epilog)
            add(_command(flags, action, ranges))

    return register


def _command(flags: ModelFlags, action: Callable[..., None], ranges: bool) -> Callable[..., None]:
    def command(**given: Any) -> None:
        typed = {name: x for name in flags.helps if (x := given.pop(name)) is not None}
        choices = [_choices(name, x, ranges) for name, x in typed.items()]
        models = [flags.kind(**dict(zip(typed, row, strict=True))) for row in combinations(choices)]
        action(models if ranges else models[0], **given)

    defaults = inspect.signature(flags.kind).parameters
    parameters = [_flag(defaults[name], text) for name, text in flags.helps.items()]
    own = list(inspect.signature(action).parameters.values())[1:]
    parameters += [x for x in own if x.name in flags.takes or x.name not in _OF_SOME_MODELS]
    vars(command)["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {x.name: x.annotation for x in parameters}
    return command


def _choices(name: str, typed: str | bool, ranges: bool) -> list[Any]:
    if isinstance(typed, bool):
        return [typed]
    return alternatives(_dashed(name), typed) if ranges else [single(_dashed(name), typed)]


def _flag(argument: inspect.Parameter, text: str) -> inspect.Parameter:
    metavar = "LAW" if text.startswith("LAW") else "VALUE"
    option = typer.Option(_dashed(argument.name), help=text.replace("LAW", "Law"), metavar=metavar)
    kind: Any = bool if argument.default is False else str | None
    default = argument.default
    if default not in (None, inspect.Parameter.empty) and kind is not bool:
        default = str(default)
    return argument.replace(
        kind=argument.KEYWORD_ONLY, annotation=Annotated[kind, option], default=default
    )


def _dashed(name: str) -> str:
    return "--" + name.replace("_", "-")
