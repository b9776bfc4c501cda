"""Text as cells hold it: tidying, matching names, and the guard against formulas."""

import re
import unicodedata
from collections.abc import Iterable

_NEEDS_GUARD = re.compile(r"'*[=+\-@\t\r]")
_TERMINAL_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
# PostgreSQL stores neither NUL nor a lone surrogate, and a spreadsheet no control character.
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff\ud800-\udfff]")
_ODD_SPACE = re.compile("[\x0b\x0c\xa0\u2007\u2009\u202f]")


def guard_formula(text: str) -> str:
    """Text for a CSV cell, with an apostrophe in front if a spreadsheet would run it as a formula."""
    return f"'{text}" if _NEEDS_GUARD.match(text) else text


def unguard_formula(text: str) -> str:
    """The inverse of `guard_formula`. The reader applies it to the cells of text files."""
    return text[1:] if text.startswith("'") and _NEEDS_GUARD.match(text) else text


def normalise_name(name: str) -> str:
    """A name without its case, accents, spacing and punctuation: "Año de_obra:" gives "anodeobra"."""
    letters = unicodedata.normalize("NFKD", name).casefold()
    return "".join(c for c in letters if unicodedata.category(c)[0] in "LNM" and not unicodedata.combining(c))


def tidy(text: str) -> str:
    """Text without the differences that nobody can see."""
    if text.isascii() and text.isprintable():
        return text.strip()
    return _without_invisibles(text).replace("\r\n", "\n").strip()


def tidy_guarded(text: str) -> str:
    """As `tidy`, for a cell that `guard_formula` may have written."""
    if text.startswith("'") and _NEEDS_GUARD.match(text):
        return _without_invisibles(text[1:]).rstrip(" ")
    return tidy(text)


def is_tidy(texts: Iterable[str]) -> bool:
    """A quick test of many texts at once. If it passes, neither way of tidying would change any."""
    joined = f"|{'|'.join(texts)}|"
    return (
        joined.isascii() and joined.isprintable() and not any(edge in joined for edge in (" |", "| ", "|'"))
    )


def plain_characters(text: str) -> str:
    """Full-width digits and the typographer's dashes as their ASCII equivalents."""
    if text.isascii():
        return text
    # Not NFKC, which would turn the footnote mark in "12²" into a digit.
    return text.translate(_PLAIN)


_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | dict.fromkeys(
    (0x2010, 0x2011, 0x2012, 0x2013, 0x2014, 0x2212), ord("-")
)


def _without_invisibles(text: str) -> str:
    text = _INVISIBLE.sub("", _TERMINAL_COLOUR.sub("", text))
    return unicodedata.normalize("NFC", _ODD_SPACE.sub(" ", text))
