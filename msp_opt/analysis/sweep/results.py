"""The results file. Rows are only appended, in the plan's order, so it is always a prefix."""

import csv
import io
import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from msp_opt.analysis.sweep.rows import COLUMNS, Row, cell
from msp_opt.errors import InputError
from msp_opt.files.atomic import check_writable

_SECONDS_BETWEEN_SYNCS = 1.0
_LONGEST_LINE = 2**20


class Results:
    """Read `stored_rows` to its end first, then `append`."""

    def __init__(self, file: BinaryIO, name: str, fingerprint: str) -> None:
        self._file, self._name, self._fingerprint = file, name, fingerprint
        self._synced = time.monotonic()
        self.count = 0

    def stored_rows(self) -> Iterator[dict[str, str]]:
        """The rows of earlier calls. A last line that a crash cut short is removed."""
        header = _line(COLUMNS)
        self._file.seek(0)
        first = self._file.readline(_LONGEST_LINE)
        if not header.startswith(first):
            raise self._refusal("found a file that no sweep wrote, or one that was edited")
        if first != header:
            self._file.truncate(0)
            self._write(header)
            return
        end = len(header)
        while (line := self._file.readline(_LONGEST_LINE)).endswith(b"\n"):
            yield self._parse(line)
            self.count, end = self.count + 1, end + len(line)
        if self._file.read(1):
            raise self._refusal(f"line {self.count + 2}: found an overlong line")
        if line:
            self._file.truncate(end)

    def append(self, rows: Iterable[Row]) -> list[dict[str, str]]:
        """Write rows in one piece, and return them as written."""
        written = []
        for number, row in enumerate(rows, start=self.count + 1):
            row = row | {"plan": self._fingerprint, "row": number}
            written.append({column: cell(row.get(column)) for column in COLUMNS})
        self._write(b"".join(_line(row.values()) for row in written))
        self.count += len(written)
        return written

    def _parse(self, line: bytes) -> dict[str, str]:
        try:
            cells = next(csv.reader([line.decode()]))
        except (UnicodeDecodeError, csv.Error):
            cells = []
        if len(cells) != len(COLUMNS) or cells[1] != str(self.count + 1):
            raise self._refusal(f"line {self.count + 2}: expected row {self.count + 1}, unedited")
        if cells[0] != self._fingerprint:
            raise self._refusal(
                f"found results of another plan ({cells[0]}, not {self._fingerprint}), "
                "or of other data or code"
            )
        return dict(zip(COLUMNS, cells, strict=True))

    def _write(self, data: bytes) -> None:
        try:
            while data:
                data = data[os.write(self._file.fileno(), data) :]
            if time.monotonic() - self._synced > _SECONDS_BETWEEN_SYNCS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise InputError(f"{self._name}: cannot be written: {error.strerror}") from None

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"{self._name}: {reason}; write to another file, or remove this one")


@contextmanager
def open_results(path: str | os.PathLike[str], fingerprint: str) -> Iterator[Results]:
    target = Path(path)
    check_writable(target)
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: found a device or pipe; expected a file, to resume from")
    with target.open("a+b") as file:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"{path}: another sweep is writing to it") from None
            except OSError:
                pass  # Some network file systems have no locks.
        yield Results(file, str(path), fingerprint)
        os.fsync(file.fileno())


def _line(cells: Iterable[str]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue().encode()
