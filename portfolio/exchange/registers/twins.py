"""Rows of one table that have the same code."""

from collections.abc import Container, Sequence
from functools import cached_property
from itertools import pairwise

from portfolio.exchange.reading.cells import USUAL_MISSING
from portfolio.exchange.registers.values import Row

_FEWEST_TO_TELL = 20  # among fewer rows, a column may count upwards by chance
_SHARE_IN_SEQUENCE = 0.9  # the numbering may begin again with each region


def are_copies(group: Sequence[Row]) -> bool:
    first = group[0]
    return all(
        (row.values, row.other_cells, row.geometry) == (first.values, first.other_cells, first.geometry)
        for row in group
    )


class Twins:
    """A publisher may list a structure twice, once with cells left empty. Nobody here can mend that file."""

    def __init__(self, rows: Sequence[Row], unread: Container[int | None]) -> None:
        """`unread` are the numbers of the rows with a cell that gave no value, and yet is not empty."""
        self._rows, self._unread = rows, unread

    def fullest(self, group: Sequence[Row]) -> Row | None:
        """The row that has the others' name and all else that they say, if there is one."""
        return next((row for row in group if all(self._covers(row, other) for other in group)), None)

    def _covers(self, row: Row, other: Row) -> bool:
        cells = enumerate(zip(row.other_cells, other.other_cells, strict=True))
        return (
            "name" in other.values
            and other.number not in self._unread
            and other.values.items() <= row.values.items()
            and other.geometry in (None, row.geometry)
            and all(
                ours == theirs or theirs.strip().casefold() in USUAL_MISSING or index in self._numberings
                for index, (ours, theirs) in cells
            )
        )

    @cached_property
    def _numberings(self) -> set[int]:
        """The kept columns that only number the rows."""
        columns = zip(*(row.other_cells for row in self._rows), strict=True)
        return {index for index, cells in enumerate(columns) if _counts_upwards(cells)}


def _counts_upwards(cells: Sequence[str]) -> bool:
    if len(cells) < _FEWEST_TO_TELL or not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    steps = sum(int(later) - int(earlier) == 1 for earlier, later in pairwise(cells))
    return steps >= _SHARE_IN_SEQUENCE * (len(cells) - 1)
