"""Consequences held against the rest of a study: what is refused, and what is warned of."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise

from riskcalc.consequences import BY_FLOW, Consequences, ModeConsequences, curves_in
from riskcalc.errors import Problem, quote, unknown


def season_problems(given: Consequences | ModeConsequences, seasons: Collection[str]) -> Iterator[Problem]:
    """Whatever is given by season must be given for each of the study's. Fields are within `given`."""
    for key, losses in (("lives", given.lives), ("damage", given.damage)):
        if isinstance(losses, Mapping):
            yield from _mismatch(key, {name: f"{key}.{name}" for name in losses}, seasons)
    for index, receptor in enumerate(given.receptors if isinstance(given, Consequences) else ()):
        if receptor.seasons:
            field = f"receptors[{index}].seasons"
            named = {row.season: f"{field}[{at}].season" for at, row in enumerate(receptor.seasons)}
            yield from _mismatch(field, named, seasons)


def _mismatch(field: str, named: Mapping[str, str], seasons: Collection[str]) -> Iterator[Problem]:
    for name, place in named.items():
        if name not in seasons:
            yield Problem(place, unknown("season", name, seasons))
    for name in seasons:
        if name not in named:
            yield Problem(field, f"Nothing is given for the season {quote(name)}.")


def mode_problems(given: Consequences, own: ModeConsequences | None) -> Iterator[Problem]:
    """Fields are within the mode's `consequences`, which may be absent."""
    if own and own.breach_formation_hours is not None and not given.receptors:
        yield Problem("breach_formation_hours", "This acts on receptors, and has no effect on typed curves.")
    for key in ("lives", "damage") if given.by != BY_FLOW else ():
        if getattr(own, key, None) is None and any(
            loss > 0 for _, curve in curves_in(getattr(given, key), key) for _, loss in curve
        ):
            yield Problem(
                key,
                f"The study's {key} curve is by level, so it is the same whether or not the dam fails, and a "
                f"failure would add nothing. Give this mode its own {key}.",
            )


def warnings(
    given: Consequences,
    modes: Mapping[str, ModeConsequences | None] | None = None,
    largest_flow_m3s: float | None = None,
) -> list[str]:
    """What an engineer should know about losses built from receptors. `modes` are by name.

    `largest_flow_m3s` is the largest flow, breach or not, that carries a material share of the risk.
    """
    if not given.receptors:
        return []
    found = list(_mapping_gaps(given, largest_flow_m3s))
    notice = "flood_notice_hours" if given.life_method == "sufri" else "flood_onset_score"
    if getattr(given, notice) is None:
        found.append(
            f"With no {notice}, a flood that the dam survives is taken to come as suddenly as a breach. "
            "That may overstate the loss of life without failure, and so understate the incremental risk."
        )
    for name, own in (modes or {}).items():
        if own and own.lives:
            found.append(
                f"The mode {quote(name)} has its own lives curves, which preparedness does not change."
            )
    return found


def _mapping_gaps(given: Consequences, largest_flow_m3s: float | None) -> Iterator[str]:
    receptors = given.receptors
    reach_m3s = largest_flow_m3s or max(receptor.floods[-1][0] for receptor in receptors)
    if short := [receptor.name for receptor in receptors if receptor.floods[-1][0] < reach_m3s]:
        yield (
            f"Flows reach {reach_m3s:,.0f} m3/s, beyond the last flood mapped at {_names(short)}. "
            "The losses of that flood were held, though a larger one may be deeper and reach more people."
        )
    start_m3s = given.mean_annual_flood_m3s or 0.0
    if wet := [receptor.name for receptor in receptors if receptor.mapped_floods[0].depth_m > 0]:
        yield (
            f"The smallest mapped flood already reaches {_names(wet)}, so losses there rise from the mean "
            f"annual flood of {start_m3s:,.10g} m3/s. Add the largest flow that stays dry, with a depth of 0."
        )
    if falling := [
        receptor.name
        for receptor in receptors
        if any(after.depth_m < before.depth_m for before, after in pairwise(receptor.mapped_floods))
    ]:
        yield f"A larger flood is shallower than a smaller one at {_names(falling)}."


def _names(names: Sequence[str]) -> str:
    more = f" and {len(names) - 3} more" if len(names) > 3 else ""
    return ", ".join(map(quote, names[:3])) + more
