"""Small tables for a summary, which can give up rows to fit it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from rich.cells import cell_len, set_cell_size
from rich.text import Text

_GAP = "  "


@dataclass(frozen=True)
class Listing:
    """Columns of words, and then of numbers. `groups` has a heading to stand over each column of numbers."""

    words: Sequence[str]
    numbers: Sequence[str]
    rows: Sequence[Sequence[str]]
    noun: str  # what the rows are, and where the rest can be found
    groups: Sequence[str] = ()
    more_columns: str = ""  # what is left out sideways, and where it can be found

    def lines(self, n_rows: int) -> list[Text]:
        """With the first `n_rows` rows, and a blank line after them."""
        if len(self.rows) == n_rows + 1:  # the row itself takes no more room than a count of it
            n_rows += 1
        rows = [[one_line(cell) for cell in row] for row in ([*self.words, *self.numbers], *self.rows[:n_rows])]
        widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
        over = [Text(self._group_line(widths), style="bold")] if self.groups else []
        heading, *body = (self._joined(row, widths) for row in rows)
        more = [f"{len(self.rows) - n_rows:,} more {self.noun}"] * (len(self.rows) > n_rows)
        more += [self.more_columns] * bool(self.more_columns)
        rest = [f"... and {', and '.join(more)}"] * bool(more)
        return [*over, Text(heading, style="bold"), *map(Text, [*body, *rest, ""])]

    def _joined(self, row: Sequence[str], widths: Sequence[int]) -> str:
        cells = []
        for number, (cell, width) in enumerate(zip(row, widths, strict=True)):
            padding = " " * (width - cell_len(cell))
            cells.append(cell + padding if number < len(self.words) else padding + cell)
        return _GAP.join(cells).rstrip()

    def _group_line(self, widths: list[int]) -> str:
        """Widens the columns of a group that is narrower than its heading."""
        first = len(self.words)
        parts = [" " * width for width in widths[:first]]
        for group in dict.fromkeys(self.groups):
            own = [first + number for number, each in enumerate(self.groups) if each == group]
            span = sum(widths[column] for column in own) + len(_GAP) * (len(own) - 1)
            widths[own[0]] += max(len(group) - span, 0)
            parts.append(f" {group} ".center(span, "-") if span > len(group) + 3 else group.rjust(span))
        return _GAP.join(parts)


def one_line(text: str) -> str:
    return " ".join(text.splitlines()).expandtabs(1)


def shortened(text: str, width: int) -> str:
    return text if cell_len(text) <= width else set_cell_size(text, width - 3) + "..."


def number(value: float) -> str:
    if math.isnan(value):
        return "nodata"
    return f"{value:,.0f}" if 100 <= value < 1e7 else f"{value:#.3g}" if value else "0"
