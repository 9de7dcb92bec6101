"""Feeding cases to workers, and getting their rows back in order whatever happens to them."""

from collections.abc import Iterator
from typing import Protocol

from msp_opt.analysis.sweep.cases import Case
from msp_opt.analysis.sweep.rows import Row

# How far the workers may get ahead of a slow case. It bounds the memory.
_MOST_CASES_AHEAD = 1024
_TRIES_ALONE = 2


class Engine(Protocol):
    def capacity(self) -> int:
        """How many cases may be under way at once."""

    def submit(self, number: int, case: Case) -> None: ...

    def collect(self) -> tuple[int, list[Row] | None]:
        """Wait for any one case. It has no rows if its worker died."""

    def close(self) -> None: ...


def rows_in_order(cases: Iterator[Case], engine: Engine) -> Iterator[list[Row]]:
    under_way: dict[int, Case] = {}
    lost: dict[int, Case] = {}
    finished: dict[int, list[Row]] = {}
    submitted = delivered = 0
    while True:
        while (
            not lost
            and len(under_way) < engine.capacity()
            and submitted - delivered < _MOST_CASES_AHEAD
            and (case := next(cases, None)) is not None
        ):
            engine.submit(submitted, case)
            under_way[submitted] = case
            submitted += 1

        if under_way:
            number, rows = engine.collect()
            case = under_way.pop(number)
            if rows is None:
                lost[number] = case
            else:
                finished[number] = rows
        elif lost:
            number, case = lost.popitem()
            finished[number] = [_alone(part, number, engine) for part in case.split()]
        else:
            return

        while delivered in finished:
            yield finished.pop(delivered)
            delivered += 1


def _alone(case: Case, number: int, engine: Engine) -> Row:
    """Retry one run with nothing else under way, so that a death blames no other."""
    for _ in range(_TRIES_ALONE):
        engine.submit(number, case)
        if (rows := engine.collect()[1]) is not None:
            return rows[0]
    return case.planned_rows()[0] | {"error": "the worker died each time it took this run"}
