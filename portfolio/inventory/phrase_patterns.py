"""Finds which of many patterns, such as `Section {0} has no crown wall`, a sentence was written from."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from string import Formatter

_WORD = re.compile(r"[a-z]+")


@dataclass(frozen=True)
class Pattern:
    literals: tuple[str, ...]  # before, between and after the places
    kinds: tuple[str, ...]  # of each place; docs/translating.md lists them
    wording: str  # the translation, for `str.format`

    @classmethod
    def of(cls, english: str, translation: str) -> "Pattern":
        literals = [""]
        for literal, place, _kind, _conversion in Formatter().parse(english):
            literals[-1] += literal
            if place is not None:
                literals.append("")
        kinds = {place: kind or "" for _, place, kind, _ in Formatter().parse(translation) if place}
        return cls(
            tuple(literals),
            tuple(kinds[str(number)] for number in range(len(literals) - 1)),
            re.sub(r"\{(\d+):\w\}", r"{\1}", translation),
        )

    def whole_words(self) -> list[str]:
        """Those that every sentence of this pattern has. A word that touches a place may run on into it."""
        return [
            word for word in re.findall(r"[a-z\0]+", "\0".join(self.literals).lower()) if "\0" not in word
        ]

    def reworded(self, text: str, fill: Callable[[str, str], str | None]) -> str | None:
        """`text` in translation, if it fits. `fill` translates a place of some kind, or refuses it."""
        opening = self.literals[0]
        if text[:1].lower() != opening[:1].lower() and opening:
            return None
        if text[1 : len(opening) or 1] != opening[1:] or not text.endswith(self.literals[-1][1:]):
            return None
        if (places := self._places(text, len(opening), 0, fill)) is None:
            return None
        result = self.wording.format(*places)
        if opening and text[0] != opening[0] and not self.wording.startswith("{"):
            return (result[0].upper() if text[0].isupper() else result[0].lower()) + result[1:]
        return result

    def _places(
        self, text: str, start: int, number: int, fill: Callable[[str, str], str | None]
    ) -> list[str] | None:
        if number == len(self.kinds):
            return [] if start == len(text) else None
        literal = self.literals[number + 1]
        for end in _ends(text, start, literal, is_last=number + 1 == len(self.kinds)):
            if (filled := fill(self.kinds[number], text[start:end])) is None:
                continue
            if (rest := self._places(text, end + len(literal), number + 1, fill)) is not None:
                return [filled, *rest]
        return None


def _ends(text: str, start: int, literal: str, *, is_last: bool) -> Iterator[int]:
    """Where a place that `literal` follows can end."""
    if is_last:
        if text.endswith(literal, start + 1) and start < len(text):
            yield len(text) - len(literal)
        return
    while (start := text.find(literal, start + 1)) >= 0:
        yield start


class Patterns:
    """Each is filed under its rarest word, so a sentence is tried against only a few."""

    def __init__(self, translations: Mapping[str, str]) -> None:
        patterns = [Pattern.of(*pair) for pair in translations.items()]
        counts = Counter(word for pattern in patterns for word in pattern.whole_words())
        self._by_word: dict[str, list[Pattern]] = defaultdict(list)
        for pattern in patterns:
            self._by_word[min(pattern.whole_words(), key=counts.__getitem__, default="")].append(pattern)

    def candidates(self, text: str) -> list[Pattern]:
        """The most specific first."""
        words = dict.fromkeys(["", *_WORD.findall(text.lower())])
        found = (pattern for word in words for pattern in self._by_word.get(word, ()))
        return sorted(found, key=lambda pattern: -sum(map(len, pattern.literals)))
