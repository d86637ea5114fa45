"""Turning one function into a subcommand for every model."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from burstq.cli.app import app, group
from burstq.cli.expressions import alternatives, combinations, single
from burstq.cli.models import MODELS, ModelFlags
from burstq.cli.network_file import networks_in
from burstq.models.network import Network

_LAWS = (
    "Type a law as in Python, in quotes: 'poisson(0.9)', 'batches(0.3, zeta(2.5))', "
    "'exponential(1/3)', 'pareto(2.5, x_min=2)'."
)
_NETWORK_FILE = inspect.Parameter(
    "file",
    inspect.Parameter.KEYWORD_ONLY,
    annotation=Annotated[
        Path, typer.Argument(metavar="FILE", help="TOML tables: stations, arrivals and routing.")
    ],
)
_OF_SOME_MODELS = {name for flags in MODELS for name in flags.takes}


def for_every_model(
    name: str, description: str, *, ranges: bool = False
) -> Callable[[Callable[..., None]], None]:
    """Turn `action(model, *, flags...)` into `burstq NAME MODEL`, for every model.

    With `ranges` the action gets a list of models: every combination of the values typed.
    """

    def register(action: Callable[..., None]) -> None:
        commands = group(description, "MODEL")
        commands.callback(invoke_without_command=True)(_require_model)
        app.add_typer(commands, name=name)
        for flags in MODELS:
            epilog = _LAWS if any("LAW" in text for text in flags.helps.values()) else None
            add = commands.command(flags.command, help=flags.summary, epilog=epilog)
            add(_command(flags, action, ranges))

    return register


def _require_model(context: typer.Context) -> None:
    if context.invoked_subcommand is None:
        names = ", ".join(flags.command for flags in MODELS)
        raise ValueError(f"`{context.command_path}` needs a model: one of {names}")


def _command(flags: ModelFlags, action: Callable[..., None], ranges: bool) -> Callable[..., None]:
    def command(**given: Any) -> None:
        models = networks_in(given.pop("file"), ranges=ranges) if from_file else from_flags(given)
        action(models if ranges else models[0], **given)

    def from_flags(given: dict[str, Any]) -> list[Any]:
        typed = {name: x for name in flags.helps if (x := given.pop(name)) is not None}
        choices = [_choices(name, x, ranges) for name, x in typed.items()]
        return [flags.kind(**dict(zip(typed, row, strict=True))) for row in combinations(choices)]

    from_file = flags.kind is Network
    defaults = inspect.signature(flags.kind).parameters
    parameters = [_flag(defaults[name], text) for name, text in flags.helps.items()]
    parameters += [_NETWORK_FILE] * from_file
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
