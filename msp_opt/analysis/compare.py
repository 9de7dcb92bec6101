"""Online algorithms against the optimum."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from msp_opt.analysis.audit.bounds import ProvenBound, proven_bound
from msp_opt.analysis.ratio import Ratio
from msp_opt.errors import InputError
from msp_opt.model.instance import Instance, headline
from msp_opt.model.numbers import Number, round_down
from msp_opt.model.solution import Solution, Status, StoppedBy
from msp_opt.model.table import Table, Tabular, cell_text
from msp_opt.offline.budget import Progress
from msp_opt.offline.solve import solve
from msp_opt.online.catalogue import AlgorithmChoice, GuideChoice, ProjectionChoice
from msp_opt.online.protocol import Algorithm
from msp_opt.online.record import Run
from msp_opt.online.runner import Watcher, finish
from msp_opt.online.stepper import Stepper

# An algorithm that nobody asked for by name is given up once it is on course to take longer.
_PATIENCE_SECONDS = 120
_SECONDS_TO_JUDGE = 2
_AT_ONCE_SECONDS = 1e-3


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Tabular):
    """What `compare` returns. `ratios[i]` and `bounds[i]` belong to `runs[i]`.

    `skipped` says why each algorithm that is missing from `runs` was left out.
    """

    optimum: Solution
    runs: tuple[Run, ...]
    skipped: dict[str, str]
    interrupted: bool

    @property
    def instance(self) -> Instance:
        return self.optimum.instance

    @property
    def ratios(self) -> tuple[Ratio, ...]:
        return tuple(Ratio.of(run.exact_cost.total, self.optimum) for run in self.runs)

    @property
    def bounds(self) -> tuple[ProvenBound | None, ...]:
        """The paper's bound on each run's cost, where it proves one with explicit constants."""
        return tuple(proven_bound(run, self.optimum) for run in self.runs)

    def to_document(self) -> dict[str, Any]:
        optimum = self.optimum
        return {
            "optimum": {
                "status": optimum.status.value,
                "stopped_by": optimum.stopped_by.value,
                "cost": optimum.exact.cost,
                "lower_bound": optimum.exact.lower_bound,
            },
            "runs": [
                run.summary()
                | {"ratio": ratio.to_document(), "proven_bound": bound and bound.to_document()}
                for run, ratio, bound in zip(self.runs, self.ratios, self.bounds, strict=True)
            ],
            "skipped": self.skipped,
        }

    def _table(self) -> Table:
        offline = "optimum" if self.optimum.status is Status.OPTIMAL else "best offline found"
        rows: list[tuple[object, ...]] = [(offline, None, self.optimum.cost, None, None, None)]
        for run, ratio, bound in zip(self.runs, self.ratios, self.bounds, strict=True):
            used = bound and f"{bound.share:.2%}"
            rows.append((run.algorithm, run.guide, run.cost, ratio, bound, used))
        header = ("algorithm", "guide", "cost", "ratio", "proven bound", "used")
        shown = slice(None if any(self.bounds) else -2)
        rows = [row[shown] for row in rows]
        return Table(headline(self.instance), header[shown], rows, self._notes())

    def _notes(self) -> list[str]:
        optimum = self.optimum
        if optimum.status is Status.OPTIMAL:
            notes = [f"OPT = {cell_text(optimum.cost)}, proven optimal."]
        else:
            lower_bound = cell_text(round_down(optimum.exact.lower_bound, 10))
            notes = [
                f"OPT is proven to lie between {lower_bound} and {cell_text(optimum.cost)} "
                f"(stopped by {optimum.stopped_by.value})."
            ]
        for run in self.runs[:1]:
            unbounded = "; the paper's bounds for them have no explicit constants"
            notes.append(f"{run.regime()}{unbounded * (run.epsilon <= 0)}.")
        if projected := [run for run in self.runs if run.projection != "off"]:
            names = ", ".join(run.algorithm for run in projected)
            notes.append(f"Projection {projected[0].projection} for {names}.")
        if any(run.cost < optimum.lower_bound * (1 - 1e-9) for run in self.runs):
            notes.append("A ratio below 1 comes from the online servers' extra speed δ.")
        return notes + [f"Skipped {name}: {why}." for name, why in self.skipped.items()]

    def __repr__(self) -> str:
        return f"Comparison(optimum={self.optimum!r}, runs={self.runs!r})"


def compare(
    instance: Instance,
    algorithms: AlgorithmChoice | Iterable[AlgorithmChoice] | None = None,
    *,
    guide: GuideChoice | None = None,
    delta: Number = 0.5,
    projection: ProjectionChoice = "auto",
    seed: int = 0,
    time_limit: float | None = 60,
    gap: float = 0,
    memory_limit: float = 2.0,
    progress: Progress | None = None,
) -> Comparison:
    """Run online algorithms, solve the instance, and give each algorithm's ratio.

    Parameters
    ----------
    algorithms
        By default `ums`, `wms`, `simple`, `greedy`, and for one server `move-to-center`. Of
        these, one that would take over two minutes is skipped; one that you name never is.
    guide, delta, projection, seed
        As in `run`.
    time_limit, gap, memory_limit, progress
        As in `solve`. They limit the search for the optimum, not the runs.

    Notes
    -----
    Ctrl-C keeps the finished runs and the best bounds so far, and sets `interrupted`.
    """
    if isinstance(algorithms, str | type | Algorithm):
        algorithms = [algorithms]
    # All are set up first, so that a wrong name shows before any long work.
    steppers = [
        Stepper(instance, choice, guide=guide, delta=delta, projection=projection, seed=seed)
        for choice in (applicable(instance) if algorithms is None else algorithms)
    ]
    if not steppers:
        raise InputError("algorithms: found none; expected at least one")

    runs: list[Run] = []
    skipped: dict[str, str] = {}
    interrupted = False
    for stepper in steppers:
        try:
            if not interrupted:
                runs.append(finish(stepper, _impatient(instance.n) if algorithms is None else None))
                continue
        except _TooLongError as error:
            skipped[stepper.name] = str(error)
            continue
        except KeyboardInterrupt:
            interrupted = True
        skipped[stepper.name] = "interrupted"

    seconds = _AT_ONCE_SECONDS if interrupted else time_limit
    optimum = solve(
        instance, time_limit=seconds, gap=gap, memory_limit=memory_limit, progress=progress
    )
    if interrupted and optimum.stopped_by is StoppedBy.TIME_LIMIT:
        optimum = replace(optimum, stopped_by=StoppedBy.INTERRUPT)
    interrupted |= optimum.stopped_by is StoppedBy.INTERRUPT
    return Comparison(optimum, tuple(runs), skipped, interrupted)


def applicable(instance: Instance) -> list[str]:
    return ["ums", "wms", "simple", "greedy", *["move-to-center"] * (instance.k == 1)]


class _TooLongError(Exception):
    pass


def _impatient(n: int) -> Watcher:
    """Judge a run by its pace since the first report, by when everything is compiled."""
    first: list[tuple[int, float]] = []

    def watch(steps: int) -> None:
        if not first:
            first.append((steps, time.thread_time()))
        done, spent = steps - first[0][0], time.thread_time() - first[0][1]
        if spent > _SECONDS_TO_JUDGE and spent * (n - steps) > _PATIENCE_SECONDS * done:
            raise _TooLongError(
                f"its {n:,} steps would take over {_PATIENCE_SECONDS} s; name it as an algorithm "
                "to run it anyway, or choose a quicker guide such as greedy"
            )

    return watch
