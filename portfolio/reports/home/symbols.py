"""How the map shows a verdict or a tier: each has a shape and a colour of its own."""

from typing import Any, NamedTuple

from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from portfolio.assessments.models.results import Priority, Tolerability
from portfolio.reports.priority_wording import tier_title
from portfolio.reports.standing import IN_PART
from portfolio.reports.wording import TOLERABLE_IN_PART


class Symbol(NamedTuple):
    key: str | int  # a tier's is its number
    label: Any
    path: str  # in a box of 20 by 20
    fill: str


TIER_COLOURS = {1: "#d6203a", 2: "#f08c00", 3: "#74b3e0", 4: "#d0d5dd"}


def _tier(tier: int, path: str) -> Symbol:
    return Symbol(tier, lazy(tier_title, str)(tier), path, TIER_COLOURS[tier])


# The worst first. What is unknown ranks above what is known to be well.
SYMBOLS = [
    Symbol("intolerable", Tolerability.INTOLERABLE.label, "M10 1L19.5 18H.5z", "#8f1410"),
    Symbol("special_review", Tolerability.SPECIAL_REVIEW.label, "M10 1l9 9-9 9-9-9z", "#9c36b5"),
    _tier(1, "M2 2h16v16H2z"),
    Symbol("disagrees", _("Poor or worse, yet tolerable"), "M.5 2h19L10 19z", "#e8590c"),
    _tier(2, "M10 1.5l8.5 6.2-3.2 10H4.7l-3.2-10z"),
    Symbol("C", Priority.C.label, "M6 2h8v16H6z", "#e8590c"),
    Symbol("undetermined", Tolerability.UNDETERMINED.label, "M7 2h6v5h5v6h-5v5H7v-5H2V7h5z", "#f1a8c8"),
    Symbol(IN_PART, TOLERABLE_IN_PART, "M10 2a8 8 0 1 0 8 8h-8z", "#98a2b3"),
    _tier(3, "M3 10a7 7 0 1 0 14 0a7 7 0 1 0-14 0z"),
    Symbol("B", Priority.B.label, "M2 14a8 9 0 0 1 16 0z", "#fcc419"),
    Symbol("", _("No priority or verdict"), "M2 7.5h16v5H2z", "#ffffff"),
    Symbol("A", Priority.A.label, "M2 6a8 9 0 0 0 16 0z", "#74b3e0"),
    _tier(4, "M5.5 10a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0z"),
    Symbol("tolerable", Tolerability.TOLERABLE.label, "M1 11l3-3 4 4 8-9 3 3L8 18z", "#2b8a3e"),
]
_RANKS = {symbol.key: rank for rank, symbol in enumerate(SYMBOLS)}


def rank_of(grade: str, verdict: str, tier: int | None, poor: bool) -> int:
    """A verdict goes before the tier, unless it is in doubt or partial. The class stands in for a missing tier."""
    otherwise = _RANKS[tier or grade]
    if verdict in (Tolerability.TOLERABLE, IN_PART) and poor:
        return _RANKS["disagrees"]
    if verdict in (Tolerability.UNDETERMINED, IN_PART):
        return min(otherwise, _RANKS[verdict])
    return _RANKS[verdict] if verdict else otherwise
