"""A filter in the text of Basic CQL2, as a condition on the columns of a feature.

The grammar is small, and the library `cql2` takes exponential time on brackets that are never closed.
"""

import math
import re
from collections.abc import Callable, Mapping
from datetime import UTC, date, datetime
from functools import reduce
from operator import and_, or_
from typing import Any, NoReturn

from django.db.models import Q, Value, lookups
from django.db.models.functions import Collate
from django.utils.translation import gettext as _
from rest_framework.exceptions import ValidationError

MOST_DEPTH = 100

_TOKEN = re.compile(
    r"""\s*('(?:[^'\\]|''|\\.)*'|"[^"]*"|[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|\w+|<>|<=|>=|\S)""",
    re.DOTALL,
)
_NUMBER = re.compile(r"[-+]?\.?\d.*")
_LOOKUPS: dict[str, Any] = {
    "=": lookups.Exact,
    "<": lookups.LessThan,
    "<=": lookups.LessThanOrEqual,
    ">": lookups.GreaterThan,
    ">=": lookups.GreaterThanOrEqual,
}
_OPPOSITES = {"=": "<>", "<>": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}


def condition_of(text: str, types: Mapping[str, type], column: Callable[[str], Any]) -> Q:
    """`column` gives a property's expression. As in SQL, a null meets neither a comparison nor its opposite."""
    parser = _Parser(text, types, column)
    condition = parser.alternatives(negated=False, depth=0)
    if parser.tokens:
        parser.fail()
    return condition


class _Parser:
    """A NOT is carried down to each comparison, since Django's own would let nulls through."""

    def __init__(self, text: str, types: Mapping[str, type], column: Callable[[str], Any]) -> None:
        self.tokens: list[str] = _TOKEN.findall(text)[::-1]
        self.types, self.column = types, column

    def fail(self) -> NoReturn:
        if not self.tokens:
            _refuse(_("The filter ends too soon."))
        reason = _("The filter cannot be read at “%(word)s”. It takes comparisons, IS NULL, AND, OR and NOT.")
        _refuse(reason % {"word": self.tokens[-1]})

    def took(self, word: str) -> bool:
        return bool(self.tokens and self.tokens[-1].upper() == word and self.tokens.pop())

    def expect(self, word: str) -> None:
        if not self.took(word):
            self.fail()

    def alternatives(self, *, negated: bool, depth: int) -> Q:
        if depth > MOST_DEPTH:
            _refuse(_("The filter has too many brackets inside one another."))
        both, either = (or_, and_) if negated else (and_, or_)
        terms = [[self.factor(negated, depth)]]
        while (is_and := self.took("AND")) or self.took("OR"):
            terms += [] if is_and else [[]]
            terms[-1].append(self.factor(negated, depth))
        return reduce(either, (reduce(both, factors) for factors in terms))

    def factor(self, negated: bool, depth: int) -> Q:
        while self.took("NOT"):
            negated = not negated
        if self.took("("):
            inner = self.alternatives(negated=negated, depth=depth + 1)
            self.expect(")")
            return inner
        for word, truth in (("TRUE", True), ("FALSE", False)):
            if self.took(word):
                return Q(pk__isnull=truth == negated)
        return self.comparison(negated)

    def comparison(self, negated: bool) -> Q:
        if not self.tokens or not (self.tokens[-1][0].isalpha() or self.tokens[-1][0] == '"'):
            self.fail()
        if (name := self.tokens.pop().strip('"')) not in self.types:
            _refuse(_("“%(name)s” is no property that can be filtered by.") % {"name": name})
        column = self.column(name)
        if self.took("IS"):
            negated ^= self.took("NOT")
            self.expect("NULL")
            return Q(lookups.IsNull(column, not negated))
        if not self.tokens or self.tokens[-1] not in _OPPOSITES:
            self.fail()
        operator = self.tokens.pop()
        operator = _OPPOSITES[operator] if negated else operator
        value = Value(self.value_for(name))
        if self.types[name] is str:
            column = Collate(column, "C")  # as clients order text
        if operator == "<>":
            return Q(lookups.LessThan(column, value)) | Q(lookups.GreaterThan(column, value))
        return Q(_LOOKUPS[operator](column, value))

    def value_for(self, name: str) -> Any:
        kind, value = self.types[name], self.literal()
        if kind in (date, datetime) and isinstance(value, str):
            value = _moment(value)
        if kind is datetime and type(value) is date:
            value = datetime.combine(value, datetime.min.time(), UTC)
        fits = {int: float, date: date | datetime}.get(kind, kind)
        if not isinstance(value, fits):
            _refuse(_("“%(name)s” cannot be compared with a value of that type.") % {"name": name})
        return value

    def literal(self) -> Any:
        if self.took("DATE") or self.took("TIMESTAMP"):
            self.expect("(")
            moment = _moment(self.text())
            self.expect(")")
            return moment
        if (is_true := self.took("TRUE")) or self.took("FALSE"):
            return is_true
        if self.tokens and _NUMBER.fullmatch(self.tokens[-1]) and math.isfinite(float(self.tokens[-1])):
            return float(self.tokens.pop())
        return self.text()

    def text(self) -> str:
        if not self.tokens or len(self.tokens[-1]) < 2 or self.tokens[-1][0] != "'":
            self.fail()
        return re.sub(r"''|\\'", "'", self.tokens.pop()[1:-1])


def _moment(text: str) -> date:
    try:
        if len(text) <= len("2026-03-01"):
            return date.fromisoformat(text)
        moment = datetime.fromisoformat(text)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        _refuse(
            _("%(text)r is no day or instant such as 2026-03-01 or 2026-03-01T12:00:00Z.") % {"text": text}
        )


def _refuse(reason: str) -> NoReturn:
    raise ValidationError({"filter": [reason]})
