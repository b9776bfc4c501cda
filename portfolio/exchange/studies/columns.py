"""Parts of a study, as the values of columns."""

from collections.abc import Iterable
from typing import Any

from django.db.models import Model

from portfolio.inventory.models.kinds import DISTRIBUTION_KEYS
from riskcalc.consequences import Breach
from riskcalc.distributions import Uncertain
from riskcalc.model import is_absent, plain


def columns_of(part: Any, model: type[Model], names: Iterable[str]) -> dict[str, Any]:
    """The keys that have columns of their names. What is absent is null, or empty in a column of text."""
    values = {name: plain(getattr(part, name)) for name in names}
    empty = {field.name: None if field.null else "" for field in model._meta.fields}
    return {name: empty[name] if is_absent(value) else value for name, value in values.items()}


def uncertain_columns(name: str, number: float | None) -> dict[str, Any]:
    """A number in the column `name`, or its distribution in those of MaybeUncertain."""
    if isinstance(number, Uncertain):
        keys = number.document()
        return {name: None} | {column: keys.get(key) for column, key in DISTRIBUTION_KEYS.items()}
    return dict.fromkeys(DISTRIBUTION_KEYS) | {name: number, "distribution": ""}


def breach_columns(breach: Breach | None) -> dict[str, Any]:
    return {
        "breach_reference_level_m": breach and breach.reference_level_m,
        "breach_reference_peak_m3s": breach and breach.reference_peak_m3s,
        "breach_includes_flood": breach is None or breach.includes_flood,
    }
