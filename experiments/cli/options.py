"""Options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import attrs
import typer

from echoplay.errors import EchoplayError
from echoplay.games.loading import LoadOptions

GameArgument = Annotated[
    str, typer.Argument(metavar="GAME", help="An OpenSpiel string, a built-in's spec, or the path of a game's file.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else, on standard output.")]
Plugins = Annotated[
    list[Path] | None, typer.Option("--plugin", metavar="FILE.py", help="Load the parts that a file defines.")
]


def whole_number(text: str | int) -> int:
    """A parser that takes 1e6 and 1_000_000 too."""
    try:
        if float(text) % 1 == 0:
            return int(float(text))
    except ValueError:
        pass
    raise typer.BadParameter(f"{text!r} is not a whole number.")


def load_plugins(files: list[Path] | None) -> None:
    """A broken plugin gets a notice, and the command goes on without it."""
    from echoplay import registry
    from echoplay.experiments.cli import terminal

    for file in files or ():
        try:
            registry.load_plugin(file)
        except EchoplayError as error:
            if not file.is_file():
                raise
            terminal.notice(str(error), kind="warning")


def with_load_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each of the `LoadOptions`. Its last parameter gets those that were set."""
    *own, gathered = inspect.signature(command).parameters.values()
    fields = attrs.fields(LoadOptions)

    @functools.wraps(command)
    def wrapper(**values: Any) -> None:
        chosen = {field.name: value for field in fields if (value := values.pop(field.name)) != field.default}
        command(**values, **{gathered.name: chosen})

    flags = []
    for field in fields:
        flag = "--" + field.name.replace("_", "-")
        counting: Any = {"parser": whole_number, "metavar": "N"} if type(field.default) is int else {}
        option = typer.Option(
            f"{flag}/--no-{flag[2:]}" if field.default is True else flag, **field.metadata, **counting
        )
        annotation = Annotated[field.type, option]  # type: ignore[name-defined]
        flags.append(inspect.Parameter(field.name, gathered.KEYWORD_ONLY, default=field.default, annotation=annotation))
    wrapper.__signature__ = inspect.Signature([*own, *flags])  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *flags)}
    return wrapper
