"""How a study is refused: each problem names a field and gives the reason."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

_LONGEST_QUOTE = 60


@dataclass(frozen=True)
class Problem:
    """One fault. `field` is a path such as `outlets[1].reliability`, or empty for the whole study."""

    field: str
    message: str

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message

    def within(self, parent: str) -> "Problem":
        """The same problem, as seen from the part that holds this one."""
        joint = "." if parent and self.field and not self.field.startswith("[") else ""
        return Problem(f"{parent}{joint}{self.field}", self.message)


class StudyError(ValueError):
    """A study cannot be read or solved, for the reasons in `problems`."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems: tuple[Problem, ...] = tuple(dict.fromkeys(problems))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def refusal(field: str, message: str) -> StudyError:
    return StudyError([Problem(field, message)])


def refuse_any(problems: Iterable[Problem]) -> None:
    if found := tuple(problems):
        raise StudyError(found)


def quote(value: object) -> str:
    """A value as its author would recognise it in a message."""
    if value is None:
        return "nothing"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, int):
        return str(value) if abs(value) < 10**_LONGEST_QUOTE else "a number that long"
    if isinstance(value, str):
        return repr(value if len(value) <= _LONGEST_QUOTE else f"{value[:_LONGEST_QUOTE]}...")
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}"
    return "a mapping" if isinstance(value, dict) else f"a {type(value).__name__}"


def suggest(name: str, known: Iterable[str]) -> str:
    """The sentence that follows "there is no such thing"."""
    by_lower_case = {option.lower(): option for option in known}
    if close := get_close_matches(name.lower()[:_LONGEST_QUOTE], by_lower_case, n=1):
        return f"Did you mean {quote(by_lower_case[close[0]])}?"
    if by_lower_case:
        return f"Choose from: {', '.join(by_lower_case.values())}."
    return "None is defined."


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    return f"There is no {what} {quote(name)}. {suggest(name, known)}"
