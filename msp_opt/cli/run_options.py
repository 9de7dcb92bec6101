"""The options of every command that runs an online algorithm."""

import sys
from contextlib import AbstractContextManager, redirect_stdout
from typing import TYPE_CHECKING, Annotated, Any

import typer

from msp_opt.cli.option_groups import option_group

if TYPE_CHECKING:
    from msp_opt.online.catalogue import AlgorithmChoice

RULE_HELP = (
    "ums, wms, simple, greedy, move-to-center, ums-fast (UMS with its greedy move at full speed), "
    "or your own as FILE.py:Name or MODULE:Name."
)
ALGORITHM_HELP = f"{RULE_HELP} FILE.json is the strategy that certify -o saved."
AlgorithmName = Annotated[str, typer.Option("--algorithm", metavar="A", help=ALGORITHM_HELP)]


def _run_options(
    guide: Annotated[
        str | None,
        typer.Option(
            metavar="G",
            help="double-coverage, work-function, greedy, page-deterministic, page-randomized, "
            "theorem-4, or your own. By default double-coverage on the line and work-function "
            "elsewhere, and for wms page-deterministic on top of that.",
        ),
    ] = None,
    delta: Annotated[
        float, typer.Option(metavar="X", help="Online servers move up to (1 + X) * m_s a step.")
    ] = 0.5,
    projection: Annotated[
        str,
        typer.Option(
            metavar="P",
            help="off, anchored, literal, or auto: anchored for ums and wms with slow servers.",
        ),
    ] = "auto",
    seed: Annotated[int, typer.Option(metavar="N", help="Seed of whatever is random.")] = 0,
) -> dict[str, Any]:
    return {"guide": guide, "delta": delta, "projection": projection, "seed": seed}


# Passes `online`: keyword arguments for `run`.
runs_online = option_group("online", _run_options)


def chosen_algorithm(name: str) -> "AlgorithmChoice":
    """What --algorithm stands for. Only a certified strategy needs more than its name."""
    if not name.endswith(".json"):
        return name
    from msp_opt.analysis.strategy import Strategy
    from msp_opt.files.lower_bound_file import load_lower_bound

    return Strategy(load_lower_bound(name))


def prints_to_stderr() -> AbstractContextManager[object]:
    """Keep what a user's algorithm prints out of the result on standard output."""
    return redirect_stdout(sys.stderr)
