"""How scenarios and measures change consequences. `seasons` are always those of the study."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

from riskcalc.consequences import Consequences, ModeConsequences, scaled
from riskcalc.errors import refusal, unknown
from riskcalc.receptors import Receptor, ReceptorSeason
from riskcalc.values import FrozenMap

_Losses = TypeVar("_Losses", Consequences, ModeConsequences)
_People = TypeVar("_People", Receptor, ReceptorSeason)


def scale_lives(given: _Losses, factor: float, season: str | None, seasons: Collection[str]) -> _Losses:
    """Loss of life is in proportion to people, so with receptors it is their people that are scaled."""
    _check_season(season, seasons)
    if isinstance(given, Consequences) and given.receptors:
        return _alter_receptors(given, season, seasons, lambda row: _more_people(row, factor))
    return given.replace(lives=_scale_curves(given.lives, factor, season, seasons))


def scale_damage(given: _Losses, factor: float, season: str | None, seasons: Collection[str]) -> _Losses:
    _check_season(season, seasons)
    if not (isinstance(given, Consequences) and given.receptors):
        return given.replace(damage=_scale_curves(given.damage, factor, season, seasons))
    if season is None:
        dearer = (each.replace(value_per_m2=each.value_per_m2 * factor) for each in given.receptors)
        return given.replace(receptors=tuple(dearer))
    return _alter_receptors(
        given, season, seasons, lambda row: row.replace(damage_factor=row.damage_factor * factor)
    )


def scale_population(
    given: _Losses, factor: float, season: str | None, seasons: Collection[str], receptor: str | None = None
) -> _Losses:
    """At one `receptor` or at all. A mode's own lives follow a change at all of them."""
    if isinstance(given, ModeConsequences):
        return scale_lives(given, factor, season, seasons) if receptor is None else given
    if not given.receptors:
        raise refusal("", "The lives are typed curves, which have no population to scale. Use scale_lives.")
    names: list[str] = [each.name for each in given.receptors]
    if receptor not in (None, *names):
        raise refusal("receptor", unknown("receptor", str(receptor), names))
    pairs = zip(given.receptors, scale_lives(given, factor, season, seasons).receptors, strict=True)
    return given.replace(receptors=tuple(new if receptor in (None, old.name) else old for old, new in pairs))


def set_preparedness(given: Consequences, category: str) -> Consequences:
    if not given.receptors:
        raise refusal(
            "",
            "Preparedness acts through SUFRI or DEFRA, but the lives are typed curves. "
            "Give receptors, or use scale_lives.",
        )
    if category not in given.known_categories:
        raise refusal("", unknown("category", category, given.known_categories))
    return given.replace(preparedness=category)


def _check_season(season: str | None, seasons: Collection[str]) -> None:
    if season is not None and season not in seasons:
        raise refusal("season", unknown("season", season, seasons))


def _scale_curves(losses: Any, factor: float, season: str | None, seasons: Collection[str]) -> Any:
    if losses is None:
        return None
    if season is None:
        return scaled(losses, factor)
    by_season = losses if isinstance(losses, Mapping) else dict.fromkeys(seasons, losses)
    return FrozenMap({name: scaled(old, factor if name == season else 1) for name, old in by_season.items()})


def _more_people(row: _People, factor: float) -> _People:
    counts = {"people": row.people, "night_people": row.night_people}
    return row.replace(**{key: count * factor for key, count in counts.items() if count is not None})


def _alter_receptors(
    given: Consequences, season: str | None, seasons: Collection[str], alter: Callable[[Any], Any]
) -> Consequences:
    def altered(receptor: Receptor) -> Any:
        if season is None and not receptor.seasons:
            return alter(receptor)
        rows = receptor.seasons or [receptor.in_season(name) for name in seasons]
        changed = tuple(alter(row) if season in (None, row.season) else row for row in rows)
        return receptor.replace(people=None, night_people=None, seasons=changed)

    return given.replace(receptors=tuple(map(altered, given.receptors)))
