"""The short table in which every result shows itself, in a terminal and in a notebook."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from html import escape


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    notes: Sequence[str] = ()

    def text(self) -> str:
        cells = [[cell_text(cell) for cell in row] for row in (self.header, *self.rows) if row]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        if self.header:
            cells.insert(1, ["-" * width for width in widths])
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
        blocks = [printable(self.title), "\n".join(lines), "\n".join(map(printable, self.notes))]
        return "\n\n".join(block for block in blocks if block)

    def html(self) -> str:
        def row(tag: str, cells: Sequence[object]) -> str:
            inner = (f"<{tag} align='left'>{_html_text(cell)}</{tag}>" for cell in cells)
            return f"<tr>{''.join(inner)}</tr>"

        body = row("th", self.header) + "".join(row("td", cells) for cells in self.rows)
        notes = "".join(f"<p>{_html_text(note)}</p>" for note in self.notes)
        return f"<p><b>{_html_text(self.title)}</b></p><table>{body}</table>{notes}"


class Tabular(ABC):
    """A result that prints as its table."""

    @abstractmethod
    def _table(self) -> Table: ...

    def __str__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()


def cell_text(cell: object) -> str:
    if cell is None:
        return "-"
    if isinstance(cell, float | Fraction):
        return f"{float(cell):.10g}"
    return printable(str(cell))


def printable(text: str) -> str:
    """Spell out control characters, so that a user's text cannot drive a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def _html_text(cell: object) -> str:
    # Notebooks typeset whatever stands between dollar signs, unless each is in its own element.
    return escape(cell_text(cell)).replace("$", "<span>$</span>")
