"""Warnings about a dam's floods, outlets and tables."""

from collections.abc import Iterator

from riskcalc.consequences import BY_FLOW
from riskcalc.dam import DamStudy
from riskcalc.errors import quote
from riskcalc.flood_loads import supplied_periods

_COMMON_YEARS = 2


def load_warnings(study: DamStudy, highest_m: float) -> Iterator[str]:
    """`highest_m` is the highest pool of any flood branch or listed flood."""
    yield from _reach(study)
    if study.is_routed and not study.outlets:
        yield "The dam has no outlets, so every flood that fills it passes over the crest."
    if study.level_frequency and not study.outlets and study.consequences.by == BY_FLOW:
        yield (
            "No outlets are given with the level-frequency curve, so their flow counts as 0. Losses that a "
            "flood would cause with the dam standing may be put down to its failure."
        )
    if study.level_frequency and study.level_frequency[0][0] > _COMMON_YEARS:
        years, level_m = study.level_frequency[0]
        yield (
            f"The level-frequency curve starts at {years:,.10g} years, so the pool is taken to reach "
            f"{quote(level_m)} m every year. Add more frequent levels, or the risk may be overstated."
        )
    yield from _tables_passed(study, highest_m)


def _reach(study: DamStudy) -> Iterator[str]:
    rarest = (supplied_periods(study) or [study.floods[-1].return_period_years])[-1]
    if rarest > study.max_return_period_years:
        yield (
            f"Floods are listed up to {rarest:,.10g} years, but the risk counts them only up to "
            f"max_return_period_years, {study.max_return_period_years:,.10g}."
        )
    elif rarest < study.max_return_period_years and not study.is_routed:
        yield (
            f"The {'routing table' if study.routing_table else 'level-frequency curve'} ends at "
            f"{rarest:,.10g} years. It was continued along its last slope to "
            f"{study.max_return_period_years:,.10g}, with no allowance for more flow over the crest."
        )


def _tables_passed(study: DamStudy, highest_m: float) -> Iterator[str]:
    continued = "It was continued along its last slope."
    tables = [("the storage curve", study.storage_curve, continued)]
    for outlet in () if study.routing_table else study.outlets:
        if outlet.rating and outlet.can_work:
            tables.append((f"the rating of {quote(outlet.name)}", outlet.rating, continued))
        if outlet.release_table and outlet.can_work:
            held = "Its last release was held."
            tables.append((f"the release table of {quote(outlet.name)}", outlet.release_table, held))
    for name, table, remedy in tables:
        if highest_m > table[-1][0] + 1e-6:
            yield f"The pool reaches {highest_m:.2f} m, but {name} ends at {quote(table[-1][0])} m. {remedy}"
