"""What can be wrong with a file: an error stops it, a problem spoils one row."""

from dataclasses import dataclass


class ReadError(Exception):
    """The file, or a whole column of it, cannot be read. `message` says why and what to do."""

    def __init__(self, message: str, row: int | None = None, column: str | None = None) -> None:
        super().__init__(message, row, column)
        self.message = message
        self.row = row
        self.column = column

    def __str__(self) -> str:
        return _located(self.message, self.row, self.column)


@dataclass(frozen=True, slots=True)
class Problem:
    """A fault in one row, which leaves the other rows usable."""

    row: int
    column: str | None
    message: str

    def __str__(self) -> str:
        return _located(self.message, self.row, self.column)


def quoted(value: object) -> str:
    """A user's value as a message shows it: on one line, and short."""
    text = " ".join(str(value)[:200].split())
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def _located(message: str, row: int | None, column: str | None) -> str:
    place = ([f"row {row}"] if row is not None else []) + ([f"column {quoted(column)}"] if column else [])
    return f"{', '.join(place)}: {message}" if place else message
