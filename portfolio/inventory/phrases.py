"""English text that was written with no reader in mind, such as a stored warning, in the reader's language.

A sentence is translated whole or not at all. docs/translating.md explains the catalogue.
"""

import re
from functools import cache, lru_cache
from gettext import GNUTranslations
from pathlib import Path

from django.utils.translation import get_language, gettext

from portfolio.inventory.errors import Objection
from portfolio.inventory.numerals import localised
from portfolio.inventory.phrase_patterns import Patterns
from portfolio.inventory.plain_words import QUOTED, in_plain_words

LOCALES = Path(__file__).parents[1] / "locale"
_LONGEST_LINE = 4_000
_MOST_EFFORT = 100_000  # characters looked at for one sentence, so that no text can make matching slow
_DEEPEST = 8  # phrases within phrases
_MOST_STOPS = 3  # full stops within one sentence, as in a name such as "St. John"

_STOP = re.compile(rf"{QUOTED}|(?<=[.?…])( )")
_JOINT = re.compile(rf"{QUOTED}|(, | and | or | into | with | at )")
_COLON = re.compile(rf"{QUOTED}|(: )")
_NUMBER = re.compile(r"[-+]?(?:(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?(?:e[-+]?\d+)?|inf|nan)%?")
_MORE = re.compile(r" and ([\d,]+ more)$")


def translated(text: str) -> str:
    """For those who know the forms, and no study file's keys."""
    if isinstance(text, Objection):
        return text.in_words
    return in_plain_words(str(with_keys(text))) if text else text


def with_keys(text: str) -> str:
    """For the author of a study file, a profile or a scheme."""
    language = (get_language() or "en").partition("-")[0]
    if not text or _patterns(language) is None:
        return text
    return "\n".join(
        line if len(line) > _LONGEST_LINE else _line(language, line) for line in str(text).split("\n")
    )


@cache
def _patterns(language: str) -> Patterns | None:
    path = LOCALES / language / "LC_MESSAGES/phrases.mo"
    if not path.is_file():
        return None
    with path.open("rb") as file:
        entries: dict[str, str] = GNUTranslations(file)._catalog  # type: ignore[attr-defined]
    return Patterns({english: wording for english, wording in entries.items() if english})


@lru_cache(maxsize=2048)
def _line(language: str, line: str) -> str:
    patterns = _patterns(language)
    assert patterns is not None
    if line.endswith(".") and (whole := _from_gettext(line)):
        return whole
    pieces, done = _split(_STOP, line)[::2], []
    while pieces:
        for count in range(1, min(len(pieces), _MOST_STOPS + 1) + 1):
            if (found := _Sentence(patterns).read(" ".join(pieces[:count]))) is not None:
                break
            # What follows is a sentence in its own right, so is no part of a name in this one.
            if count < len(pieces) and " " in pieces[count] and _Sentence(patterns).read(pieces[count]):
                break
        done.append(pieces[0] if found is None else found)
        del pieces[: 1 if found is None else count]
    return " ".join(done)


def _split(separator: re.Pattern[str], text: str) -> list[str]:
    """The pieces and, between them, their separators. Nothing in quotes is split."""
    pieces, start = [], 0
    for found in separator.finditer(text):
        if found[1]:
            pieces += [text[start : found.start()], found[1]]
            start = found.end()
    return [*pieces, text[start:]]


def _from_gettext(text: str) -> str | None:
    """Workers run in English, so what they take from gettext is stored in English too."""
    if " " in text:
        for message in (text, f"{text}."):
            if (found := gettext(message)) != message:
                return found.removesuffix(message[len(text) :])
    return None


def _is_quoted(text: str) -> bool:
    return len(text) > 1 and text[0] == text[-1] and text[0] in "'\""


class _Sentence:
    """One attempt at a sentence. Each method gives None for what it cannot translate wholly."""

    def __init__(self, patterns: Patterns) -> None:
        self._patterns = patterns
        self._effort = 0
        self._depth = 0

    def read(self, text: str) -> str | None:
        body = text.removesuffix(".")
        found = self._message(body)
        return None if found is None or self._effort > _MOST_EFFORT else found + text[len(body) :]

    def _gives_up(self, text: str) -> bool:
        self._effort += len(text)
        return self._effort > _MOST_EFFORT

    def _message(self, text: str) -> str | None:
        """Paths come off first, or a pattern that opens with a place would take them in."""
        return self._labelled(text) or self._phrase(text) or self._labelled(text, by_names=True)

    def _phrase(self, text: str) -> str | None:
        if self._depth > _DEEPEST or self._gives_up(text):
            return None
        self._depth += 1
        found = (pattern.reworded(text, self._place) for pattern in self._patterns.candidates(text))
        result = next(filter(None, found), None)
        self._depth -= 1
        return result or _from_gettext(text)

    def _labelled(self, text: str, *, by_names: bool = False) -> str | None:
        """`path: message`, where a path is a key or a place such as `row 3, column "x"`, or else any name."""
        pieces, labels = _split(_COLON, text), []
        for at in range(2, min(len(pieces), 2 * _DEEPEST), 2):
            label, rest = pieces[at - 2], "".join(pieces[at:])
            known = self._phrases(label) if " " in label else label
            if known is None and not (by_names and not rest[:1].islower()):
                return None
            labels.append(known or label)
            if " " in rest and (message := self._phrase(rest)):
                return ": ".join([*labels, message])
        return None

    def _phrases(self, text: str) -> str | None:
        """A phrase, or a list of them."""
        if (whole := self._phrase(text)) or len(pieces := _split(_JOINT, text)) == 1:
            return whole
        found = [self._joint(piece) if at % 2 else self._phrase(piece) for at, piece in enumerate(pieces)]
        return "".join(filter(None, found)) if all(found) else None

    def _joint(self, joint: str) -> str:
        return joint if joint == ", " else f" {self._phrase(joint.strip())} "

    def _place(self, kind: str, text: str) -> str | None:
        if self._gives_up(text):
            return None
        if kind in ("n", "v", "w") and _NUMBER.fullmatch(text):
            return localised(text)
        match kind:
            case "n":
                return None
            case "t":
                return self._message(text) or self._phrases(text)
            case "v" | "w" if _is_quoted(text):
                return text
            case "v":
                return self._phrase(text) if " " in text or text == "nothing" else text
            case "w":
                return self._phrase(text) or gettext(text)
            case "l":
                pieces = _split(_JOINT, self._codes(text))
                return "".join(self._joint(piece) if at % 2 else piece for at, piece in enumerate(pieces))
            case "c":
                return self._codes(text)
        return text

    def _codes(self, text: str) -> str:
        return _MORE.sub(lambda more: f"{self._joint(' and ')}{self._phrase(more[1])}", text)
