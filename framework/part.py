"""What all parts share: checked parameters, and printing as a spec that parses back."""

import abc
import functools
import inspect
from collections.abc import Callable
from typing import Any, ClassVar, ParamSpec, TypeVar

from echoplay import registry, specs
from echoplay.errors import EchoplayError

Parameters = ParamSpec("Parameters")
Made = TypeVar("Made", bound="Part")


class _Checked(abc.ABCMeta):
    def __call__(cls, *arguments: Any, **keywords: Any) -> Any:
        if inspect.isabstract(cls):
            missing = ", ".join(sorted(cls.__abstractmethods__))
            raise EchoplayError(f"{cls.__name__} is not complete. Write its methods: {missing}.")
        values = specs.checked_arguments(cls, arguments, keywords)
        made = super().__call__(**values)
        if not all(hasattr(made, name) for name in values):  # or its spec would silently leave that parameter out
            object.__setattr__(made, "_recipe", (cls, values))
        return made

    @property
    def __signature__(cls) -> inspect.Signature:
        return inspect.Signature(list(specs.parameters(cls).values()))


class Part(metaclass=_Checked):
    """Frozen configuration. Whatever changes during play lives in the state that `start` returns."""

    _kind: ClassVar[str]
    _recipe: tuple[Callable[..., Any], dict[str, Any]] | None = None

    def __init_subclass__(cls) -> None:
        registry.note_class(cls)
        if "__repr__" not in vars(cls):
            cls.__repr__ = Part.__repr__  # type: ignore[method-assign]  # attrs leaves a class's own repr alone

    def __repr__(self) -> str:
        return specs.describe(*self._construction())

    def replace(self: Made, **changes: Any) -> Made:
        """The same part with some parameters changed."""
        maker, values = self._construction()
        made: Made = maker(**(values | changes))
        return made

    def _construction(self) -> tuple[Callable[..., Any], dict[str, Any]]:
        maker = type(self)
        return self._recipe or (maker, {n: getattr(self, n) for n in specs.parameters(maker) if hasattr(self, n)})

    def _require(self, condition: bool, cause: str) -> None:
        if not condition:
            raise EchoplayError(f"{self!s:.200}: {cause}.")


def recipe(function: Callable[Parameters, Made]) -> Callable[Parameters, Made]:
    """Have a function check its arguments, and the part that it assembles print under the function's name."""

    @functools.wraps(function)
    def named(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Made:
        values = specs.checked_arguments(named, arguments, keywords)
        made = function(**values)  # type: ignore[call-arg]
        object.__setattr__(made, "_recipe", (named, values))
        return made

    return named
