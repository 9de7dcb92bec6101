from typing import Any

from msp_opt.cli.input_options import InputSource, reads_input
from msp_opt.cli.output import JsonFlag, OutputFile, note, show
from msp_opt.cli.run_options import AlgorithmName, chosen_algorithm, prints_to_stderr, runs_online


@runs_online
@reads_input
def run(
    source: InputSource,
    online: dict[str, Any],
    algorithm: AlgorithmName,
    output: OutputFile = None,
    as_json: JsonFlag = False,
) -> None:
    """Run one online algorithm and count its cost."""
    from msp_opt.files.atomic import check_writable
    from msp_opt.files.save import save
    from msp_opt.online import runner

    if output is not None:
        check_writable(output)
    with prints_to_stderr():
        result = runner.run(source.load(), chosen_algorithm(algorithm), **online)
    if online["guide"] is not None and result.guide is None:
        note(f"note: {algorithm} follows no guide, so --guide has no effect")
    show(result, as_json)
    if output is not None:
        save(result, output)
