"""The `certify` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from msp_opt.cli.family_options import takes_family
from msp_opt.cli.input_options import parse_number
from msp_opt.cli.output import INTERRUPTED, JsonFlag, OutputFile, note, show
from msp_opt.cli.run_options import prints_to_stderr
from msp_opt.cli.solver_options import SolverOptions
from msp_opt.errors import InputError

if TYPE_CHECKING:
    from msp_opt.model.distribution import Distribution


@takes_family
def certify(
    source: Annotated[
        str,
        typer.Argument(
            metavar="FAMILY|FILE",
            help="theorem-1, theorem-2, theorem-3, theorem-4, cruel, or a distribution file.",
        ),
    ],
    parameters: dict[str, Any],
    delta: Annotated[
        str, typer.Option(metavar="X", help="Online servers move up to (1 + X) * m_s a step.")
    ] = "0",
    algorithm: Annotated[
        list[str] | None,
        typer.Option(metavar="A", help="Run A beside ums and wms; cruel plays against the first."),
    ] = None,
    guide: Annotated[str | None, typer.Option(metavar="G", help="As in run.")] = None,
    projection: Annotated[str, typer.Option(metavar="P", help="As in run.")] = "auto",
    seed: Annotated[int, typer.Option(metavar="N", help="Seed of random algorithms.")] = 0,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Stop after S seconds with intervals; 0 for never.")
    ] = 0,
    memory_limit: Annotated[
        float, typer.Option(metavar="GIB", help="Refuse or stop work that outgrows this memory.")
    ] = 2,
    output: OutputFile = None,
    as_json: JsonFlag = False,
) -> None:
    """Prove what no online algorithm can beat against a distribution on the line.

    Several values, as in --x 32,64,128 or --m-c 4,8,16, give a table with the fitted growth.
    """
    from msp_opt.analysis.certify import certify
    from msp_opt.analysis.growth import Growth
    from msp_opt.families.generate import FAMILIES
    from msp_opt.files.atomic import check_writable
    from msp_opt.files.save import save

    if output is not None:
        if any(isinstance(value, list) for value in parameters.values()):
            raise InputError("-o writes one certificate; give one value of --x and of --m-c")
        check_writable(output)
    solver = SolverOptions(time_limit, 0, memory_limit)
    with prints_to_stderr(), solver.showing_progress("ratio") as limits:
        result = certify(
            source if source in FAMILIES else _load(source, parameters),
            delta=parse_number(delta, "--delta"),
            algorithms=dict.fromkeys([*algorithm, "ums", "wms"]) if algorithm else None,
            guide=guide,
            projection=projection,
            seed=seed,
            time_limit=time_limit,
            memory_limit=memory_limit,
            progress=limits["progress"],
            **(parameters if source in FAMILIES else {}),
        )
    if output is not None:
        save(result, output)
        note(f"wrote {output}")
    show(result, as_json)
    if result.interrupted if isinstance(result, Growth) else result.stopped_by == "interrupt":
        raise typer.Exit(INTERRUPTED)


def _load(source: str, parameters: dict[str, Any]) -> "Distribution":
    """A distribution file, in which --m-s, --m-c and --D override the file's values."""
    from msp_opt.files.load import load_distribution
    from msp_opt.files.sources import errors_named

    if source.replace("-", "").isalnum() and not Path(source).exists():
        raise InputError(
            f"found {source!r}; expected theorem-1, theorem-2, theorem-3, theorem-4, cruel or "
            "the path of a distribution file"
        )
    distribution = load_distribution(source)
    with errors_named(source):
        for name in parameters.keys() - {"m_s", "m_c", "D"}:
            flag = "--" + name.replace("_", "-")
            raise InputError(f"{flag} is for a family; a file takes only --m-s, --m-c and --D")
        return distribution.replace(**parameters) if parameters else distribution
