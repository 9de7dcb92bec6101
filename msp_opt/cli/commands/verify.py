from typing import Annotated

import typer

from msp_opt.cli.output import CHECK_FAILED, JsonFlag, show


def verify(
    solution: Annotated[
        str, typer.Argument(metavar="SOLUTION", help="A file from solve -o or certify -o.")
    ],
    instance: Annotated[
        str | None, typer.Option(metavar="FILE", help="The instance that it must be about.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Recheck schedule, cost and bound in exact arithmetic, with no solver."""
    from msp_opt.certificates.verify import verify
    from msp_opt.files.load import load, load_solution

    verdict = verify(load_solution(solution), None if instance is None else load(instance))
    show(verdict, as_json)
    if not verdict.valid:
        raise typer.Exit(CHECK_FAILED)
