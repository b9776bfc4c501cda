"""How the map shows a class or a verdict: each has a shape and a colour of its own."""

from typing import Any, NamedTuple

from django.utils.translation import gettext_lazy as _

from portfolio.assessments.models.results import Priority, Tolerability


class Symbol(NamedTuple):
    key: str
    label: Any
    path: str  # in a box of 20 by 20
    fill: str


_CIRCLE = "M3 10a7 7 0 1 0 14 0a7 7 0 1 0-14 0z"
# The worst first. What is unknown ranks above what is known to be well.
SYMBOLS = [
    Symbol("intolerable", Tolerability.INTOLERABLE.label, "M10 1L19.5 18H.5z", "#b42318"),
    Symbol("C", Priority.C.label, "M3 3h14v14H3z", "#e8590c"),
    Symbol("special_review", Tolerability.SPECIAL_REVIEW.label, "M10 1l9 9-9 9-9-9z", "#9c36b5"),
    Symbol("undetermined", Tolerability.UNDETERMINED.label, "M7 2h6v5h5v6h-5v5H7v-5H2V7h5z", "#f1a8c8"),
    Symbol("B", Priority.B.label, "M2 14a8 9 0 0 1 16 0z", "#fcc419"),
    Symbol("", _("No class or verdict"), "M2 7.5h16v5H2z", "#ffffff"),
    Symbol("A", Priority.A.label, _CIRCLE, "#74b3e0"),
    Symbol("tolerable", Tolerability.TOLERABLE.label, "M1 11l3-3 4 4 8-9 3 3L8 18z", "#2b8a3e"),
]
_RANKS = {symbol.key: rank for rank, symbol in enumerate(SYMBOLS)}


def rank_of(grade: str, verdict: str) -> int:
    """A risk model's verdict goes before the screening class, unless it could not decide."""
    if verdict == Tolerability.UNDETERMINED and grade == Priority.C:
        return _RANKS[grade]
    return _RANKS[verdict or grade]
