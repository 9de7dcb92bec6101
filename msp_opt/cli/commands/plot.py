"""The `plot` command."""

from pathlib import Path
from typing import Annotated, Any

import typer

from msp_opt.cli.input_options import InputSource, reads_input
from msp_opt.cli.output import INTERRUPTED, note
from msp_opt.cli.run_options import ALGORITHM_HELP, chosen_algorithm, prints_to_stderr, runs_online
from msp_opt.errors import InputError


@runs_online
@reads_input
def plot(
    source: InputSource,
    online: dict[str, Any],
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="FILE", help="A .png, .svg, .pdf or .gif file."),
    ],
    algorithms: Annotated[
        list[str] | None,
        typer.Option("--algorithm", metavar="A", help=f"{ALGORITHM_HELP} Repeat it for more."),
    ] = None,
    audit: Annotated[
        bool, typer.Option("--audit", help="Draw the potentials and the slack of an audit.")
    ] = False,
    x: Annotated[
        str | None, typer.Option("--x", metavar="COLUMN", help="A sweep's horizontal axis.")
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds for the optimum; 0 for no limit.")
    ] = 10,
) -> None:
    """Draw an input, a solution, a run, a lower bound or a sweep's results.

    An instance or a trace is first compared with the optimum, or for a .gif file run by one
    algorithm.
    """
    from msp_opt.analysis.audit import audit as audit_run
    from msp_opt.analysis.compare import compare
    from msp_opt.files.atomic import check_writable
    from msp_opt.files.sources import Opened
    from msp_opt.online.runner import run
    from msp_opt.plots.figures import draw_sweep, format_of, papers_algorithm, save_plot
    from msp_opt.plots.stored import stored_result

    animated = format_of(output) == "gif"
    if animated and audit:
        raise InputError(f"{output}: --audit gives a still picture; expected .png, .svg or .pdf")
    check_writable(output)
    file = Opened.of(source.path)
    result: object = stored_result(file)
    if x is not None:
        if result is not file:
            raise InputError(f"{file.name}: --x applies to the results of a sweep alone")
        result = draw_sweep(file, x)
    elif result is None or algorithms or audit or any(source.options.values()):
        instance = source.load(file)
        chosen = [chosen_algorithm(name) for name in algorithms or ()]
        first = chosen[0] if chosen else papers_algorithm(instance)
        with prints_to_stderr():
            if audit:
                result = audit_run(instance, first, **online, time_limit=time_limit)
            elif animated:
                result = run(instance, first, **online)
            else:
                result = compare(instance, chosen or None, **online, time_limit=time_limit)
    save_plot(result, output)
    note(f"wrote {output}")
    if getattr(result, "interrupted", False):
        raise typer.Exit(INTERRUPTED)
