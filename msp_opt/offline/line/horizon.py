"""A schedule and prices for the whole instance, improved window by window.

The simplex method slows down on long instances, so it sees only windows. What lies outside a
window reaches it through the one-server value functions at its two ends. Solving a window can
then only raise the bound of the whole. Where a gap remains, the windows double.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from msp_opt.model.points import Floats
from msp_opt.model.solution import StoppedBy
from msp_opt.offline.budget import Budget
from msp_opt.offline.line.ascent import first_prices
from msp_opt.offline.line.master import Gate
from msp_opt.offline.line.paths import chase, plain_schedule, step_costs, value_changes
from msp_opt.offline.line.pieces import evaluate, flat, levelled
from msp_opt.offline.line.sweeps import Physics, advanced, function_at, sweep
from msp_opt.offline.line.window import Window, gates_at
import os

_FIRST_WINDOW = int(os.environ.get("W", 1000))
_OVERLAP = float(os.environ.get("O", 0.2))
V = os.environ.get("V")
_SWEEP_CHUNK = 256
_BYTES_A_PIECE = 32 * 8
_BYTES_A_REQUEST = 8000


class Horizon:
    """`trail[t]` holds the sorted positions after step t, and is feasible at all times."""

    def __init__(
        self, start: Floats, requests: Floats, physics: Physics, quantum: float, budget: Budget
    ) -> None:
        self._requests, self._physics, self._budget = requests, physics, budget
        self._quantum = quantum
        self._n, self._k = len(requests), len(start)
        self.trail = plain_schedule(np.sort(start), requests, physics)
        self._costs = step_costs(self.trail, requests, physics.D)
        self.prices = np.zeros(self._n)
        self._bound = 0.0
        self._cost = float(self._costs.sum())
        self.pieces = np.zeros(self._n, dtype=np.int64)

    def improve(self) -> StoppedBy:
        """Work until the gap is closed, as far as floats can tell, or the budget is spent."""
        self.prices = first_prices(self.trail[0], self._requests, self._physics, self._budget)
        size, first_pass = max(_FIRST_WINDOW, 16 * self._k), True
        slacks = np.full(self._n, np.inf)
        while not self._done():
            windows = list(self._windows(slacks, size))
            if V:
                print(
                    size,
                    len(windows),
                    self._bound,
                    self._cost,
                    (slacks > 1e-6).sum(),
                    self._budget.seconds_left(),
                )
            if not first_pass and self._bytes_needed(windows) > self._budget.memory_bytes:
                return StoppedBy.MEMORY_LIMIT
            self._solve_windows(windows, pin_exits=not first_pass)
            if windows == [(0, self._n)] or self._budget.exhausted():
                break
            slacks = self._slacks()
            size, first_pass = 2 * size, False
        return self._budget.exhausted() or StoppedBy.GAP

    def checkable_prices(self) -> Floats:
        return self.prices

    def spare(self) -> float:
        """How much of the bound may be lost when the prices are rounded."""
        return max(0.01 * self._quantum, 1e-12 * self._cost)

    def _done(self) -> bool:
        return self._closed(self._bound, self._cost) or self._budget.exhausted() is not None

    def _closed(self, bound: float, cost: float) -> bool:
        error = self._error(self._n)
        return cost < np.inf and (
            cost - bound <= max(0.9 * self._quantum - error, min(error, 1e-11 * cost))
            or self._budget.gap_reached(bound - error, cost)
        )

    def _error(self, steps: int) -> float:
        """Roughly the most that rounding adds up to over so many steps."""
        return self._physics.noise * steps

    def _windows(self, slacks: Floats, size: int) -> Iterator[tuple[int, int]]:
        """Overlapping windows that have every step with slack well inside."""
        n, margin = self._n, int(size * _OVERLAP)
        if n <= 1.25 * size:
            yield 0, n
            return
        first_pass = slacks[0] == np.inf
        covered = 0
        for t in np.flatnonzero(slacks >= min(slacks.max(), 10 * self._physics.noise)).tolist():
            if t >= covered:
                begin = t if first_pass else max(0, t - size // 2)
                end = n if begin + 1.25 * size >= n else begin + size
                covered = n if end == n else end - margin
                yield begin, end

    def _bytes_needed(self, windows: list[tuple[int, int]]) -> int:
        return max(
            _BYTES_A_PIECE * int(self.pieces[begin:end].sum()) + _BYTES_A_REQUEST * (end - begin)
            for begin, end in windows
        )

    def _solve_windows(self, windows: list[tuple[int, int]], pin_exits: bool) -> None:
        futures = self._futures([end for _, end in windows], windows[0][0] > 0 or len(windows) > 1)
        entries, now = gates_at(self.trail[0]), 0
        for begin, end in windows:
            entries = [Gate(self._advanced(g.cost, now, begin), g.servers) for g in entries]
            now = begin
            if self._done():
                return
            self._solve_window(begin, end, entries, futures[end], pin_exits and end < self._n)

    def _solve_window(
        self, begin: int, end: int, entries: list[Gate], future: Floats, pin_exits: bool
    ) -> None:
        window = Window(
            self._requests[begin:end], self.prices[begin:end], self._physics, self._budget
        )
        whole, free_exit = end - begin == self._n, [Gate(future, self._k)]
        window.connect(entries, free_exit)
        initial = window.price(self.prices[begin:end].copy(), np.zeros(1))
        offset = 0.0 if whole else self._bound - initial.bound

        def solved(bound: float, cost: float) -> bool:
            return cost - bound <= self._error(end - begin)

        def reported(bound: float, cost: float) -> bool:
            self._bound = bound + offset
            self._budget.report(self._bound, min(cost, self._cost) if whole else self._cost)
            return self._closed(bound, cost) if whole else solved(bound, cost)

        best = window.optimise(initial, reported)
        self.prices[begin:end] = best.prices
        positions, before, after = window.positions(), self.trail[begin], self.trail[end]
        if positions is None:
            return
        if (positions[0] != before).any() or (pin_exits and (positions[-1] != after).any()):
            exits = gates_at(after) if pin_exits else free_exit
            window.connect(gates_at(before), exits)
            window.allow_passage(before, after if pin_exits else before)
            refunds = [-evaluate(future, gate.cost[0, 0]) if pin_exits else 0.0 for gate in exits]
            window.optimise(window.price(best.prices, np.array(refunds)), solved)
            positions = window.positions()
        if positions is not None:
            self._adopt(begin, positions[1:], only_if_better=pin_exits or end == self._n)

    def _adopt(self, begin: int, positions: Floats, only_if_better: bool) -> None:
        end = begin + len(positions)
        if only_if_better:
            trail = np.concatenate([self.trail[begin : begin + 1], positions])
            costs = step_costs(trail, self._requests[begin:end], self._physics.D)
            if costs.sum() > self._costs[begin:end].sum():
                return
        self.trail[begin + 1 : end + 1] = positions
        end = chase(self.trail, begin, end, self._physics.reach)
        costs = step_costs(self.trail[begin : end + 1], self._requests[begin:end], self._physics.D)
        self._cost += costs.sum() - self._costs[begin:end].sum()
        self._costs[begin:end] = costs

    def _advanced(self, cost: Floats, now: int, then: int) -> Floats:
        """The cost of standing somewhere after step `then`, given that after step `now`."""
        for begin in range(now, then, _SWEEP_CHUNK):
            if self._budget.exhausted():
                break
            end = min(then, begin + _SWEEP_CHUNK)
            cost = advanced(cost, self._requests[begin:end], self.prices[begin:end], self._physics)
        return cost

    def _futures(self, times: list[int], needed: bool) -> dict[int, Floats]:
        if not needed:
            return {self._n: flat(self._physics.span)}
        return self._look_back(times)[0]

    def _slacks(self) -> Floats:
        return self._look_back([])[1]

    def _look_back(self, times: list[int]) -> tuple[dict[int, Floats], Floats]:
        """Sweep backward: the value of the future after each of `times`, and each step's slack."""
        future = flat(self._physics.span)
        futures, slacks = {self._n: future}, np.zeros(self._n)
        stops = sorted({*times, *range(0, self._n, _SWEEP_CHUNK), self._n}, reverse=True)
        for end, begin in pairwise(stops):
            if self._budget.exhausted():
                return futures, slacks
            steps = slice(begin, end)
            backward = (self._requests[steps][::-1].copy(), self.prices[steps][::-1].copy())
            values = sweep(future, *backward, self._physics)
            slacks[steps] = self._costs[steps] - self.prices[steps]
            slacks[steps] += value_changes(values, self.trail[begin : end + 1])
            self.pieces[steps] = np.diff(values.offsets)[:0:-1]
            future = levelled(function_at(values, end - begin))
            if begin in times:
                futures[begin] = future
        self._cost = float(self._costs.sum())
        self._bound = self._cost - float(slacks.sum())
        return futures, slacks
