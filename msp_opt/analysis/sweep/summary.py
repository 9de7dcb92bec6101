"""What a sweep returns: how far it got, and the worst ratios in the file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from msp_opt.model.table import Table, Tabular

_MOST_GROUPS = 500
_BESIDE_THE_WORST = {
    "ratio_low": "worst ratio",
    "ratio_repeated": "repeated",
    "proven_bound": "proven bound",
    "lower_growth": "Ω(·)",
    "upper_growth": "O(·)",
}


class Tally:
    """Counts the errors, and keeps each group's row with the highest proven ratio."""

    def __init__(self, group_by: Sequence[str]) -> None:
        self._group_by = group_by
        self._worst: dict[tuple[str, ...], Mapping[str, str]] = {}
        self.errors = self.timed_out = 0
        self.first_error: str | None = None
        self.overflowed = False

    def add(self, row: Mapping[str, str]) -> None:
        self.timed_out += row["stopped_by"] == "time_limit"
        if row["error"] or not row["ratio_low"]:
            self.errors += 1
            self.first_error = self.first_error or f"row {row['row']}: {row['error']}"
            return
        group = tuple(row[column] for column in self._group_by)
        if group not in self._worst and len(self._worst) == _MOST_GROUPS:
            self.overflowed = True
        elif float(row["ratio_low"]) > float(self._worst.setdefault(group, row)["ratio_low"]):
            self._worst[group] = row

    def worst(self) -> tuple[dict[str, Any], ...]:
        return tuple(
            {column: row[column] for column in self._group_by}
            | {column: float(row[column]) if row[column] else None for column in _BESIDE_THE_WORST}
            | {"row": int(row["row"])}
            for row in self._worst.values()
        )

    def notes(self) -> tuple[str, ...]:
        notes = []
        if self.errors:
            notes.append(f"{self.errors:,} row(s) hold an error; the first is {self.first_error}")
        if self.timed_out:
            notes.append(
                f"In {self.timed_out:,} row(s) the time limit ended the solve, so their bounds "
                "depend on the machine and its load. A gap in place of the time limit repeats."
            )
        if self.overflowed:
            notes.append(f"Only the first {_MOST_GROUPS} groups are shown.")
        return tuple(notes)


@dataclass(frozen=True)
class SweepSummary(Tabular):
    """The file holds `rows` of the plan's `planned`, of which `resumed` were there before."""

    output: str
    planned: int
    rows: int
    resumed: int
    errors: int
    interrupted: bool
    worst: tuple[dict[str, Any], ...]
    notes: tuple[str, ...]

    def to_document(self) -> dict[str, Any]:
        return dict(vars(self))

    def _table(self) -> Table:
        title = f"{self.output}: {self.rows:,} of {self.planned:,} rows"
        title += f", {self.resumed:,} of them from before" * bool(self.resumed)
        first = self.worst[0] if self.worst else {}
        shown = [key for key in first if any(group[key] is not None for group in self.worst)]
        rows = [[_short(group[key]) for key in shown] for group in self.worst]
        notes = [*self.notes, *["Interrupted; the same command resumes."] * self.interrupted]
        if rows:
            notes.insert(0, "Ω(·) and O(·): what the paper's Table 1 states, without constants.")
        return Table(title, [_BESIDE_THE_WORST.get(key, key) for key in shown], rows, notes)


def _short(value: object) -> object:
    return float(f"{value:.4g}") if isinstance(value, float) else value
