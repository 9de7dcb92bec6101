"""Workers on a Dask cluster."""

import math
import time
import warnings
from typing import Any

from msp_opt.analysis.sweep.cases import Case, evaluate
from msp_opt.analysis.sweep.rows import Row
from msp_opt.errors import InputError

_CONNECT_SECONDS = 10
# Enough to hide the trip to the scheduler and back.
_CASES_A_THREAD = 4
_SECONDS_BETWEEN_COUNTS = 2


class DaskCluster:
    """An `Engine` on a running scheduler, which itself reruns the work of a dead worker."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                '--scheduler needs Dask: pip install ".[dask]" in the checkout'
            ) from None
        self._dask: Any = distributed
        self._address = address
        try:
            # A client that is given a malformed address hangs when it is collected.
            self._dask.comm.resolve_address(address)
            self._client = self._dask.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"{address}: found no Dask scheduler ({error}); expected the address that "
                "`dask scheduler` prints"
            ) from None
        self._completed = self._dask.as_completed(loop=self._client.loop)
        self._numbers: dict[str, int] = {}
        self._threads, self._counted = 0, -math.inf
        if not self._thread_count():
            warnings.warn(f"{address} has no worker yet; the sweep waits for one", stacklevel=3)

    def capacity(self) -> int:
        return _CASES_A_THREAD * max(1, self._thread_count())

    def submit(self, number: int, case: Case) -> None:
        try:
            future = self._client.submit(evaluate, case, pure=False, priority=-number)
        except Exception as error:
            raise self._failure(error) from None
        self._numbers[future.key] = number
        self._completed.add(future)

    def collect(self) -> tuple[int, list[Row] | None]:
        future = next(self._completed)
        number = self._numbers.pop(future.key)
        try:
            return number, future.result()
        except self._dask.KilledWorker:
            return number, None
        except Exception as error:
            # `evaluate` raises nothing, so it is the cluster that failed and not the case.
            raise self._failure(error) from None

    def close(self) -> None:
        self._client.close()

    def _thread_count(self) -> int:
        """Workers may come and go."""
        if time.monotonic() - self._counted > _SECONDS_BETWEEN_COUNTS:
            try:
                self._threads = sum(self._client.nthreads().values())
            except Exception as error:
                raise self._failure(error) from None
            self._counted = time.monotonic()
        return self._threads

    def _failure(self, error: BaseException) -> InputError:
        reason = " ".join(f"{type(error).__name__}: {error}".split())[:200]
        return InputError(
            f"{self._address}: the cluster failed ({reason}); the scheduler and all workers need "
            "msp-opt installed, and the same command resumes the sweep"
        )
