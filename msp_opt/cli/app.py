"""The `msp-opt` program: its commands and its exit codes."""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from msp_opt import __version__
from msp_opt.cli.commands.audit import audit
from msp_opt.cli.commands.certify import certify
from msp_opt.cli.commands.compare import compare
from msp_opt.cli.commands.convert import convert
from msp_opt.cli.commands.export import export
from msp_opt.cli.commands.generate import generate
from msp_opt.cli.commands.plot import plot
from msp_opt.cli.commands.run import run
from msp_opt.cli.commands.search import search
from msp_opt.cli.commands.solve import solve
from msp_opt.cli.commands.sweep import sweep
from msp_opt.cli.commands.verify import verify
from msp_opt.cli.output import BAD_INPUT, CHECK_FAILED, note
from msp_opt.errors import CheckError, InputError
from msp_opt.jit import before_first_compilation

_OBJECTS_BETWEEN_COLLECTIONS = 100_000

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Try it: msp-opt compare example:demo",
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"msp-opt {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """The k-Mobile Server Problem: proven optima, online algorithms and their ratios."""


for _command in (
    *(compare, solve, verify, run),
    *(generate, certify, audit, search, sweep),
    *(convert, export, plot),
):
    app.command()(_command)


def main() -> None:
    # Loading numba makes a million objects and no garbage. Looking through them again and again,
    # and once more on exit, would take a third of a short command's time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A terminal in a legacy code page has no δ, which must not cost the user a result.
        sys.stdout.reconfigure(errors="backslashreplace")
    before_first_compilation(lambda: note("compiling inner loops; later runs will skip this"))
    try:
        sys.exit(app(sys.argv[1:] or ["--help"], prog_name="msp-opt", standalone_mode=False))
    except typer.TyperException as error:
        note(f"error: {_usage_problem(error)}")
        sys.exit(BAD_INPUT)
    except InputError as error:
        note(f"error: {error}")
        sys.exit(BAD_INPUT)
    except MemoryError:
        note("error: this needs more memory than is available; try a smaller --memory-limit")
        sys.exit(BAD_INPUT)
    except CheckError as error:
        note(f"failed: {error}")
        sys.exit(CHECK_FAILED)


def _usage_problem(error: typer.TyperException) -> str:
    context = getattr(error, "ctx", None)
    command = context.command_path if context else "msp-opt"
    return f"{' '.join(error.format_message().split())} (see {command} --help)"
