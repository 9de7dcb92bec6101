"""Running a plan, or the rest of it."""

import os
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace

from msp_opt.analysis.sweep.cases import Case
from msp_opt.analysis.sweep.cluster import DaskCluster
from msp_opt.analysis.sweep.engine import Engine, rows_in_order
from msp_opt.analysis.sweep.plan import Plan, PlanSource, read_plan
from msp_opt.analysis.sweep.pool import LocalPool
from msp_opt.analysis.sweep.results import open_results
from msp_opt.analysis.sweep.summary import SweepSummary, Tally
from msp_opt.errors import InputError
from msp_opt.families.parameters import whole

_MOST_JOBS = 1024


def sweep(
    plan: PlanSource,
    output: str | os.PathLike[str],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> SweepSummary:
    """Run a grid of experiments into a CSV file, resuming where an earlier call stopped.

    Parameters
    ----------
    plan
        A TOML file, or its content as a dict.
    jobs
        The number of local worker processes; by default one a core. They import the calling
        script, so it must call `sweep` under `if __name__ == "__main__":`.
    scheduler
        The address of a Dask scheduler, to use in place of local workers.
    progress
        Called with the number of rows written and the number planned.

    Notes
    -----
    Ctrl-C keeps the rows so far, and sets `interrupted`.
    """
    if jobs is not None and scheduler is not None:
        raise InputError("found both jobs and a scheduler; expected one of them")
    jobs = _cores() if jobs is None else whole(jobs, "jobs", 1, _MOST_JOBS)
    checked = read_plan(plan)
    tally, planned, interrupted = Tally(checked.group_by), checked.row_count, False
    report = progress or (lambda done, total: None)
    with open_results(output, checked.fingerprint) as results:
        for row in results.stored_rows():
            tally.add(row)
        resumed = results.count
        try:
            report(resumed, planned)
            if resumed < planned:
                engine: Engine = LocalPool(jobs) if scheduler is None else DaskCluster(scheduler)
                with closing(engine):
                    for rows in rows_in_order(_cases_after(checked, resumed), engine):
                        for row in results.append(rows):
                            tally.add(row)
                        report(results.count, planned)
        except KeyboardInterrupt:
            interrupted = True
    return SweepSummary(
        output=str(output),
        planned=planned,
        rows=results.count,
        resumed=resumed,
        errors=tally.errors,
        interrupted=interrupted,
        worst=tally.worst(),
        notes=tally.notes(),
    )


def _cases_after(plan: Plan, rows_done: int) -> Iterator[Case]:
    for case in plan.cases():
        if rest := case.contestants[rows_done:]:
            yield replace(case, contestants=rest)
        rows_done = max(0, rows_done - len(case.contestants))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
