from collections.abc import Mapping
from types import MappingProxyType
from typing import Any


class Refusal(Exception):
    """An expected failure, such as bad input. Its text is meant for the user, and nothing was changed."""

    by_field: Mapping[str, str] = MappingProxyType({})  # the same reasons, for a form to put beside its boxes


class Objection(str):
    """A reason to refuse an edit, as programs are told it. A form uses the rest to put it beside its box."""

    row: Any
    field: str | None
    beside: str
    in_words: str

    def spelt_out(self) -> "Objection":
        """One whose text is in words for programs too."""
        other = Objection(self.in_words)
        vars(other).update(vars(self))
        return other


def out_of_time(seconds: int) -> str:
    return f"It was stopped at the time limit of {seconds:d} s."


def out_of_memory(megabytes: int) -> str:
    return f"It was stopped at the memory limit of {megabytes:d} MiB."
