"""Options that several commands share, declared once."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeAlias

import typer

_Command: TypeAlias = Callable[..., None]


def option(flag: str, metavar: str, help: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help)


def option_group(name: str, build: Callable[..., object]) -> Callable[[_Command], _Command]:
    """Give a command the options of `build`, and pass what `build` returns as `name`."""
    shared = inspect.signature(build).parameters

    def decorate(command: _Command) -> _Command:
        @functools.wraps(command)
        def wrapper(**arguments: Any) -> None:
            built = build(**{key: arguments.pop(key) for key in shared})
            command(**{name: built}, **arguments)

        own = [p for p in inspect.signature(command).parameters.values() if p.name != name]
        merged = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *shared.values())]
        wrapper.__dict__["__signature__"] = inspect.Signature(merged)
        wrapper.__annotations__ = {p.name: p.annotation for p in merged}
        return wrapper

    return decorate
