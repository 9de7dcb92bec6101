from pathlib import Path
from typing import Annotated, Any

import typer

from msp_opt.cli.input_options import InputSource, reads_input
from msp_opt.cli.output import INTERRUPTED, JsonFlag, OutputFile, show
from msp_opt.cli.run_options import ALGORITHM_HELP, chosen_algorithm, prints_to_stderr, runs_online
from msp_opt.cli.solver_options import SolverOptions, solves


@solves
@runs_online
@reads_input
def compare(
    source: InputSource,
    online: dict[str, Any],
    solver: SolverOptions,
    algorithms: Annotated[
        list[str] | None,
        typer.Option(
            "--algorithm",
            metavar="A",
            help=f"{ALGORITHM_HELP} Repeat it; by default all that apply.",
        ),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also draw the comparison into FILE.")
    ] = None,
    output: OutputFile = None,
    as_json: JsonFlag = False,
) -> None:
    """Online algorithms against the proven optimum."""
    from msp_opt.analysis.compare import compare
    from msp_opt.files.atomic import check_writable
    from msp_opt.files.save import save

    for path in filter(None, (plot, output)):
        check_writable(path)
    if plot is not None:
        from msp_opt.plots.figures import format_of

        format_of(plot)
    chosen = [chosen_algorithm(name) for name in algorithms] if algorithms else None
    instance = source.load()
    with prints_to_stderr(), solver.showing_progress() as limits:
        comparison = compare(instance, chosen, **online, **limits)
    show(comparison, as_json)
    if output is not None:
        save(comparison, output)
    if plot is not None:
        from msp_opt.plots import save_plot

        save_plot(comparison, plot)
    if comparison.interrupted:
        raise typer.Exit(INTERRUPTED)
