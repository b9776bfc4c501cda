"""What a user can say about a file, and how the user is asked for it."""

from collections.abc import Iterable
from dataclasses import dataclass

from portfolio.exchange.reading import Column, ReadError
from portfolio.exchange.reading.errors import quoted
from portfolio.inventory.errors import Refusal


@dataclass(frozen=True)
class ReadOptions:
    """Each is needed only where the file does not say. The names are those of the form's fields and the flags."""

    kind: str | None = None
    column: str | None = None
    time_column: str | None = None
    station: str | None = None  # whose rows are read, or "all"
    unit: str | None = None
    date_order: str | None = None  # "day-first" or "month-first"
    decimal_mark: str | None = None
    missing: tuple[str, ...] = ()
    sheet: str | None = None
    encoding: str | None = None

    @property
    def day_first(self) -> bool | None:
        return self.date_order == "day-first" if self.date_order else None


class Question(Refusal):
    """A refusal that the user settles by giving, or correcting, the field or flag named `option`."""

    def __init__(self, option: str, message: str) -> None:
        super().__init__(message)
        self.option = option


def check_datum_shift(shift_m: float | None) -> None:
    if shift_m is not None and not abs(shift_m) < 10_000:
        raise Question("datum_shift", "The datum shift must be a number of metres, below 10,000.")


_ASKED_BY = {"day comes first": "date_order", "decimal mark": "decimal_mark", "encoding": "encoding"}


def refusal_of(error: ReadError) -> Refusal:
    """The reader's error, tied to the option that it asks for."""
    option = next((option for words, option in _ASKED_BY.items() if words in error.message), None)
    text = str(error)[:1].upper() + str(error)[1:]
    return Question(option, text) if option else Refusal(text)


def listed(columns: Iterable[Column]) -> str:
    return ", ".join([quoted(column.name) for column in columns][:30])
