"""Where a valid study and an inventory's rows disagree."""

from collections.abc import Iterator, Mapping

import riskcalc
from portfolio.inventory.models import Guideline, Inventory
from riskcalc import DamStudy, Problem
from riskcalc.errors import quote
from riskcalc.guideline import LIMITS
from riskcalc.values import Curve


def same_limits(given: riskcalc.Guideline, stored: Guideline) -> bool:
    return all(getattr(given, name) == getattr(stored, name) for name in LIMITS)


def guideline_warning(given: riskcalc.Guideline, inventory: Inventory) -> str:
    return (
        f"The limits of the file's guideline, {quote(given.code)}, are not those of the inventory's, "
        f"{quote(inventory.guideline.code)}, which governs."
    )


def currency_problems(currency: str, inventory: Inventory) -> Iterator[Problem]:
    if currency != inventory.currency:
        yield Problem(
            "currency",
            f"The study is valued in {currency}, but the inventory {quote(inventory.code)} in "
            f"{inventory.currency}. Nothing is converted.",
        )


def by_season(value: object) -> Mapping[str | None, Curve]:
    """A part that may be given for each season. None stands for the whole year."""
    return value if isinstance(value, Mapping) else {None: value}  # type: ignore[dict-item]


def unstorable(study: DamStudy, inventory: Inventory) -> Iterator[Problem]:
    """What `calc` can solve and an inventory has no place for."""
    yield from currency_problems(study.currency, inventory)
    if study.crest_level_m == study.normal_level_m:
        yield Problem("crest_level_m", "In an inventory, the crest must be above the normal level.")
    if study.normal_level_m == study.foundation_level_m:
        yield Problem("normal_level_m", "In an inventory, the normal level must be above the foundation.")
    for season, rows in by_season(study.pool_levels).items():
        levels_m = [level_m for level_m, _ in rows]
        if repeated := [level_m for level_m in levels_m if levels_m.count(level_m) > 1]:
            yield Problem(
                f"pool_levels.{season}" if season else "pool_levels",
                f"The level {quote(repeated[0])} m is listed more than once. Add up its probabilities.",
            )


def dam_warnings(study: DamStudy, inventory: Inventory) -> Iterator[str]:
    if not same_limits(study.guideline, inventory.guideline):
        yield guideline_warning(study.guideline, inventory)
    if any(list(rows) != sorted(rows) for rows in by_season(study.pool_levels).values()):
        yield "Its pool levels are stored in rising order, which changes no figure."
