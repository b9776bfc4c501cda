"""What a user typed, as terms. Any text can be parsed, and none of it reaches PostgreSQL as syntax."""

import re
from dataclasses import dataclass
from os.path import commonprefix

from django.contrib.postgres.search import SearchQuery
from django.utils.translation import gettext as _

from portfolio.inventory.errors import Refusal
from portfolio.safetyfile.texts.words import Lexemes, lexemes_of, quoted, words_in

MOST_WORDS = 32

_QUOTES = str.maketrans(dict.fromkeys("“”„«»", '"'))
_TERM = re.compile(r'(?P<minus>(?<!\S)-)?(?:"(?P<phrase>[^"]*)"?|(?P<bare>[^\s"]+))')
# Not PostgreSQL's stop words, among which are "sea", "estado" and "no".
_CONNECTIVES = frozenset(
    {"a", "al", "de", "del", "el", "en", "la", "las", "los", "y", "an", "and", "in", "of", "the", "to"}
)

Phrase = tuple[str, ...]  # folded words, one after another


@dataclass(frozen=True)
class Query:
    wanted: list[list[Phrase]]  # a version has some phrase of each
    unwanted: list[Phrase]
    lexemes: Lexemes

    @property
    def phrases(self) -> list[Phrase]:
        return [phrase for choice in self.wanted for phrase in choice]

    def any_of(self, phrases: list[Phrase]) -> SearchQuery:
        def either(word: str) -> str:
            return f"({' | '.join(map(quoted, sorted(self.lexemes[word])))})"

        text = " | ".join(f"({' <-> '.join(map(either, phrase))})" for phrase in phrases)
        return _Literal(text)

    def root_of(self, phrase: Phrase) -> str:
        """Letters that any text with the phrase contains. A stem's last may not be the word's own."""
        return max((commonprefix(list(self.lexemes[word]))[:-1] for word in phrase), key=len)  # noqa: RUF071


class _Literal(SearchQuery):
    """Lexemes as they are, where `to_tsquery` would stem them again."""

    template = "(%(expressions)s)::tsquery"


def parse(text: str) -> Query:
    wanted: list[list[Phrase]] = []
    unwanted: list[Phrase] = []
    connectives: list[list[Phrase]] = []
    is_alternative = False
    for term in _TERM.finditer(text.translate(_QUOTES)):
        typed = term["bare"] or term["phrase"]
        phrase = tuple(word.forms[0] for word in words_in(typed))
        if not phrase:
            continue
        phrases = [phrase]
        if len(phrase) == 2 and "-" in typed:  # "rock-fill" is one word where a line ends in it
            phrases.append(("".join(phrase),))
        if term["minus"]:
            unwanted += phrases
        elif term["bare"] == "OR" and wanted:
            is_alternative = True
            continue
        elif is_alternative:
            wanted[-1] += phrases
        elif term["bare"] and len(phrase) == 1 and phrase[0] in _CONNECTIVES:
            connectives.append(phrases)
        else:
            wanted.append(phrases)
        is_alternative = False
    wanted = wanted or connectives
    if not wanted:
        raise Refusal(_("Give at least one word to look for."))
    words = [word for phrases in (*wanted, unwanted) for phrase in phrases for word in phrase]
    if len(words) > MOST_WORDS:
        raise Refusal(_("A search takes at most %(most)s words.") % {"most": MOST_WORDS})
    return Query(wanted, unwanted, lexemes_of(words))
