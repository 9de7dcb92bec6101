"""The `msp-opt` program: its commands and its exit codes."""

import pkgutil
import sys
from importlib import import_module

import typer

from msp_opt.cli import commands
from msp_opt.errors import CheckError, InputError

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


@app.callback()
def _program() -> None:
    """The k-Mobile Server Problem: proven optima, online algorithms and their ratios."""


for _module in pkgutil.iter_modules(commands.__path__):
    app.command()(getattr(import_module(f"{commands.__name__}.{_module.name}"), _module.name))


def main() -> None:
    from msp_opt.cli.output import note

    try:
        app(prog_name="msp-opt")
    except InputError as error:
        note(f"error: {error}")
        sys.exit(2)
    except CheckError as error:
        note(f"failed: {error}")
        sys.exit(1)
