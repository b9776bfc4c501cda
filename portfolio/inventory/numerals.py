"""Numbers as they are written and typed in the active language."""

import math
import re
from collections.abc import Iterable

from django.core.exceptions import ValidationError
from django.utils.translation import get_language
from django.utils.translation import gettext as _

# Spanish sets thousands apart with a space: a point would pass for a decimal point.
_SPANISH = str.maketrans({".": ",", ",": "\N{NO-BREAK SPACE}"})
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_SPACED_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}(\s[0-9]{3})+([.,][0-9]*)?")
_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")


def decimal_mark() -> str:
    return "," if (get_language() or "").startswith("es") else "."


def localised(english: str) -> str:
    """A number that Python formatted, such as 1,234.5, with the marks of the language."""
    return english.translate(_SPANISH) if decimal_mark() == "," else english


def general(value: float, figures: int = 6) -> str:
    """As the format `g`."""
    return localised(f"{value:.{figures}g}")


def fixed(value: float, decimals: int = 0) -> str:
    """With thousands set apart."""
    return localised(f"{value:,.{decimals}f}")


def listed(numbers: Iterable[str]) -> str:
    """A comma cannot part numbers that have commas of their own."""
    return ("; " if decimal_mark() == "," else ", ").join(numbers)


def exact(value: float | str) -> str:
    """For a box: every digit, so that `read` gives the value back. What was typed stays as typed."""
    return value if isinstance(value, str) else localised(str(value).removesuffix(".0"))


def is_ambiguous(text: str) -> bool:
    """Such as 1.500 in Spanish, or 1,500 in English."""
    found = _COULD_BE_THOUSANDS.fullmatch(text)
    return found is not None and found[1] != decimal_mark()


def both_readings(text: str) -> str:
    whole, decimals = re.split("[.,]", text)
    return _(
        "“%(text)s” can be read in two ways. Write %(whole)s for thousands, or %(decimal)s for decimals."
    ) % {"text": text, "whole": whole + decimals, "decimal": whole + decimal_mark() + decimals}


def read(typed: str) -> float:
    """Either decimal mark is taken, unless the other language's could be setting thousands apart."""
    text = typed.strip().replace("\N{MINUS SIGN}", "-")
    if _SPACED_THOUSANDS.fullmatch(text):
        text = "".join(text.split())
    if is_ambiguous(text):
        raise ValidationError(both_readings(text), code="ambiguous")
    if not _NUMBER.fullmatch(text) or not math.isfinite(number := float(text.replace(",", "."))):
        raise ValidationError(
            _("“%(text)s” is not a number. Write it like %(example)s, with no thousands separator.")
            % {"text": typed.strip(), "example": exact(1234.5)},
            code="invalid",
        )
    return number
