"""A few lines of a passage, as it was written, around what was looked for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from portfolio.safetyfile.texts.query import Query
from portfolio.safetyfile.texts.words import Lexemes, Word, lexemes_of, words_in

_WORDS_BEFORE = 10
_WORDS = 36


@dataclass(frozen=True)
class Excerpt:
    page: int | None
    parts: list[tuple[str, bool]]  # plain text, not HTML, and whether it is a match

    @property
    def text(self) -> str:
        return "".join(text for text, _ in self.parts)


def excerpts_of(passages: Sequence[tuple[int | None, str]], query: Query) -> list[Excerpt]:
    """One for each page and its text, in one query."""
    words = [list(words_in(text)) for _, text in passages]
    lexemes = lexemes_of(form for some in words for word in some for form in word.forms)
    return [
        Excerpt(page, _parts(text, some, _matches(some, lexemes, query)))
        for (page, text), some in zip(passages, words, strict=True)
    ]


def _matches(words: list[Word], lexemes: Lexemes, query: Query) -> dict[int, int]:
    """The index of each word that matches, and of the phrase that it belongs to."""
    own = [{lexeme for form in word.forms for lexeme in lexemes[form]} for word in words]
    matches = {}
    for number, phrase in enumerate(query.phrases):
        for start in range(len(words) - len(phrase) + 1):
            if all(own[index] & query.lexemes[word] for index, word in enumerate(phrase, start)):
                matches.update(dict.fromkeys(range(start, start + len(phrase)), number))
    return matches


def _parts(text: str, words: list[Word], matches: dict[int, int]) -> list[tuple[str, bool]]:
    def phrases_from(index: int) -> int:
        return len(
            {matches[near] for near in range(index, index + _WORDS - _WORDS_BEFORE) if near in matches}
        )

    first = max(0, max(sorted(matches), key=phrases_from, default=0) - _WORDS_BEFORE)
    last = min(first + _WORDS, len(words)) - 1
    parts = [("… ", False)] if first else []
    done = words[first].start if first else 0
    for index in range(first, last + 1):
        if index in matches:
            start, end, _ = words[index]
            parts += [(text[done:start], False), (text[start:end], True)]
            done = end
    parts.append((text[done:] if last == len(words) - 1 else text[done : words[last].end] + " …", False))
    return [(_on_one_line(part), is_match) for part, is_match in parts if part]


def _on_one_line(text: str) -> str:
    text = re.sub(r"\s+", " ", text.replace("-\n", "-"))
    return re.sub(r"(?:[._·] ?){4,}", "… ", text)  # the leaders of a table of contents
