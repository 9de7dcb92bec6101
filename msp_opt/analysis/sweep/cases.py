"""The unit of work in a sweep: one instance, solved once, and all runs on it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from msp_opt.analysis.search import search
from msp_opt.analysis.sweep.rows import Row, instance_cells, optimum_cells, run_cells
from msp_opt.errors import CheckError, InputError
from msp_opt.families.generate import generate
from msp_opt.files.load import load
from msp_opt.model.instance import Instance
from msp_opt.offline.solve import solve
from msp_opt.online.runner import run

# These make a different instance for each algorithm.
ADAPTIVE = ("cruel", "search")
_WITH_A_COLUMN = ("k", "n", "dim", "m_s", "m_c", "D", "x")
_SEARCH_EVALUATIONS = 500


@dataclass(frozen=True)
class Contestant:
    algorithm: str
    guide: str | None
    delta: Any
    projection: str
    seed: int

    def arguments(self, folder: Path) -> dict[str, Any]:
        guide = self.guide and located(self.guide, folder)
        return vars(self) | {"algorithm": located(self.algorithm, folder), "guide": guide}


@dataclass(frozen=True)
class Case:
    source: str
    is_file: bool
    options: Mapping[str, Any]
    contestants: tuple[Contestant, ...]
    limits: Mapping[str, float]
    folder: Path

    def split(self) -> list["Case"]:
        """One case a run."""
        return [replace(self, contestants=(contestant,)) for contestant in self.contestants]

    def planned_rows(self) -> list[Row]:
        """What is known of the rows before any work."""
        cells: Row = {key: v for key, v in self.options.items() if key in _WITH_A_COLUMN}
        others = (f"{key}={v}" for key, v in self.options.items() if key not in cells)
        cells |= {"source": self.source, "options": " ".join(others)}
        return [cells | vars(contestant) for contestant in self.contestants]


def evaluate(case: Case) -> list[Row]:
    """The case's rows. Whatever fails becomes the error of the rows that it concerns."""
    rows = case.planned_rows()
    try:
        instance, shared = _instance(case)
        shared |= instance_cells(instance)
        rows = [row | shared for row in rows]
        optimum = solve(instance, **_limits(case, instance))
    except Exception as error:
        return [row | _error_cell(error, case) for row in rows]
    for row, contestant in zip(rows, case.contestants, strict=True):
        row |= optimum_cells(optimum)
        try:
            result = run(instance, **contestant.arguments(case.folder))
            row |= run_cells(result, optimum)
            row["guide"] = result.guide and (contestant.guide or result.guide)
        except Exception as error:
            row |= _error_cell(error, case)
    return rows


def located(name: str, folder: Path) -> str:
    """A user's `file.py:Name`, with its path counted from the plan's folder."""
    home, _, attribute = name.rpartition(":")
    return f"{folder / home}:{attribute}" if home.endswith(".py") else name


def file_source(name: str, folder: Path) -> str | Path:
    return name if name.startswith("example:") else folder / name


def _instance(case: Case) -> tuple[Instance, Row]:
    if case.is_file:
        return load(file_source(case.source, case.folder), **case.options), {}
    opponent = case.contestants[0].arguments(case.folder)
    if case.source == "search":
        options: dict[str, Any] = {"evaluations": _SEARCH_EVALUATIONS, **case.options}
        found = search(**opponent, **options, time_limit=None)
        return found.instance, {"ratio_repeated": found.repeated_ratio}
    known = opponent if case.source == "cruel" else {"seed": opponent["seed"]}
    return generate(case.source, **case.options, **known), {}


def _limits(case: Case, instance: Instance) -> dict[str, Any]:
    """By default no clock stops a solve, or its row would depend on the machine and its load."""
    # Beyond the plane a tight gap may never be reached, and a first bound meets this one.
    gap = {1: 0, 2: 0.05}.get(instance.dim, 0.9)
    return {"time_limit": 0, "gap": gap, **case.limits}


def _error_cell(error: Exception, case: Case) -> Row:
    text = str(error) if isinstance(error, InputError | CheckError) else repr(error)
    return {"error": text.replace(str(case.folder / "_")[:-1], "")}
