"""Workers on this machine.

The standard library's pools do not serve here: one dead worker breaks or hangs them, and their
workers outlive a parent that is killed.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess

from msp_opt.analysis.sweep.cases import Case, evaluate
from msp_opt.analysis.sweep.rows import Row
from msp_opt.errors import InputError

_READY = "ready"


class _Worker:
    def __init__(self) -> None:
        # HiGHS hangs in a process forked after a solve.
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process: BaseProcess = context.Process(target=_work, args=(far_end,), daemon=True)
        with _ctrl_c_ignored():
            self.process.start()
        far_end.close()
        self.ready = False
        self.number: int | None = None

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


class LocalPool:
    """An `Engine` of up to `jobs` processes, each started when there is work for it."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._workers: list[_Worker] = []

    def capacity(self) -> int:
        return self._jobs

    def submit(self, number: int, case: Case) -> None:
        worker = next((w for w in self._workers if w.number is None), None)
        if worker is None:
            self._workers.append(worker := _Worker())
        worker.number = number
        try:
            worker.pipe.send(case)
        except OSError:
            # It is dead already, which `collect` will find.
            worker.process.kill()

    def collect(self) -> tuple[int, list[Row] | None]:
        busy = {w.pipe: (w, w.number) for w in self._workers if w.number is not None}
        while True:
            woken = wait(busy)
            worker, number = next(entry for pipe, entry in busy.items() if pipe in woken)
            try:
                message = worker.pipe.recv()
            except (EOFError, OSError):
                self._bury(worker)
                return number, None
            if message != _READY:
                worker.number = None
                return number, message
            worker.ready = True

    def close(self) -> None:
        while self._workers:
            self._workers.pop().stop()

    def _bury(self, worker: _Worker) -> None:
        self._workers.remove(worker)
        worker.process.join(timeout=5)
        worker.stop()
        if not worker.ready and (worker.process.exitcode or 0) > 0:
            raise InputError(
                "a worker could not start; a script must be a file, and call sweep under "
                'if __name__ == "__main__":'
            )


@contextmanager
def _ctrl_c_ignored() -> Iterator[None]:
    """A process started in here ignores Ctrl-C from birth, and so through its slow imports."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def _work(pipe: Connection) -> None:
    # Ctrl-C is the parent's to handle, and the main thread only waits for the parent's end.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr
    threading.Thread(target=_serve, args=(pipe,), daemon=True).start()
    if parent := multiprocessing.parent_process():
        parent.join()
    os._exit(0)


def _serve(pipe: Connection) -> None:
    try:
        pipe.send(_READY)
        while True:
            pipe.send(evaluate(pipe.recv()))
    finally:
        os._exit(1)
