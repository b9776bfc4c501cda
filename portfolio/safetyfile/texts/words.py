"""Words, and the lexemes by which they are found.

A word is folded first, so its accents and case cannot matter. It then stands for itself, for its Spanish stem and
for its English stem, all at one position. So no document needs a language, and no word is lost for being a stop word
in the other one ("sea").
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from django.contrib.postgres.search import SearchVectorField
from django.db import connection
from django.db.models import Func

from portfolio.inventory.search import fold

Lexemes = Mapping[str, frozenset[str]]  # of each folded word

LONGEST_WORD = 100

_LETTERS = r"[^\W_](?:[^\W_]|[\u0300-\u036f])*"
_WORD = re.compile(rf"{_LETTERS}(?:(?<!\d)-\n(?!\d){_LETTERS})?")
# The Spanish stemmer knows these endings only with their accents, which folding has taken.
_ACCENTED = (
    r"regexp_replace(regexp_replace({}, '([au])cion\M', '\1ción', 'g'), 'logia(s?)\M', 'logía\1', 'g')"
)
_UNPUNCTUATED = r"regexp_replace({}, '[\u0001-/:-@\[-`{{-\u00bf\u2000-\u206f]', ' ', 'g')"


class Word(NamedTuple):
    start: int
    end: int
    forms: tuple[str, ...]  # folded. One broken at a line's end may be a compound, so its halves follow it


def words_in(text: str) -> Iterator[Word]:
    for found in _WORD.finditer(text):
        halves = [_folded(half) for half in found[0].split("-\n")]
        forms = halves if len(halves) == 1 else ["".join(halves), *halves]
        if all(forms):
            yield Word(found.start(), found.end(), tuple(form[:LONGEST_WORD] for form in forms))


def _folded(word: str) -> str:
    folded = fold(word)
    return folded if folded.isalnum() else "".join(filter(str.isalnum, folded))  # ½ unfolds with a slash


def lexemes_of(forms: Iterable[str]) -> Lexemes:
    """In one query."""
    spanish = f"to_tsvector('spanish', {_ACCENTED.format('word')})"
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT word, tsvector_to_array({spanish} || to_tsvector('english', word)) "
            "FROM unnest(%s::text[]) AS word",
            [list(set(forms))],
        )
        return {word: frozenset([word, *stems]) for word, stems in cursor.fetchall()}


def quoted(lexeme: str) -> str:
    return "'" + lexeme.replace("\\", "\\\\").replace("'", "''") + "'"


def vector_of(words: Iterable[Word], lexemes: Lexemes) -> str:
    """A tsvector, as PostgreSQL reads one."""
    positions = defaultdict(list)
    for position, word in enumerate(words, 1):
        for form in word.forms:
            for lexeme in lexemes[form]:
                positions[lexeme].append(str(position))
    return " ".join(f"{quoted(lexeme)}:{','.join(places)}" for lexeme, places in positions.items())


class VectorOfFolded(Func):
    """The same lexemes, made by the database from a short text that may be edited, such as a title."""

    template = (
        f"(SELECT to_tsvector('simple', bare) || to_tsvector('spanish', {_ACCENTED.format('bare')}) "
        f"|| to_tsvector('english', bare) FROM {_UNPUNCTUATED.format('%(expressions)s')} AS bare)"
    )
    output_field = SearchVectorField()
