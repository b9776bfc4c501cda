"""Checks between the parts of a dam study. Each looks only at the parts that are there and valid."""

import math
from collections.abc import Iterator, Mapping, Sequence

from riskcalc.breach import fails_at_once
from riskcalc.consequence_checks import mode_problems, season_problems
from riskcalc.consequences import Breach
from riskcalc.errors import Problem, quote, unknown
from riskcalc.failure import LOADINGS
from riskcalc.formulas import along_curve
from riskcalc.load_checks import load_problems
from riskcalc.measures import Change
from riskcalc.model import Parts
from riskcalc.parts import Outlet
from riskcalc.values import repeats
from riskcalc.variants import option_problems

# Every combination of working units is routed, so their number sets the cost of a study.
MOST_GATE_STATES = 2_000


def dam_problems(parts: Parts) -> Iterator[Problem]:
    yield from _level_problems(parts)
    yield from _storage_problems(parts)
    yield from _season_problems(parts)
    yield from _mode_problems(parts)
    yield from _competition_problems(parts)
    yield from _width_problems(parts)
    yield from load_problems(parts)
    outlets = parts.get("outlets", ())
    yield from repeats((outlet.name for outlet in outlets), "outlet name", "outlets[{}].name")
    yield from (problem.within("outlets") for problem in gate_problems(outlets))
    yield from option_problems(parts)
    yield from _reference_problems(parts)


def gate_problems(outlets: Sequence[Outlet]) -> Iterator[Problem]:
    states = math.prod(outlet.units + 1 for outlet in outlets if outlet.controlled)
    if states > MOST_GATE_STATES:
        yield Problem(
            "",
            f"The controlled outlets can be working in {states:,} combinations, and the limit is "
            f"{MOST_GATE_STATES:,}. List identical gates as the units of one outlet.",
        )


def _level_problems(parts: Parts) -> Iterator[Problem]:
    crest, normal, foundation = (parts.get(f"{key}_level_m") for key in ("crest", "normal", "foundation"))
    if crest is not None and normal is not None and crest < normal:
        yield Problem(
            "crest_level_m",
            f"The crest, at {quote(crest)} m, is below the normal level of {quote(normal)} m.",
        )
    if foundation is None:
        return
    field, start = "foundation_level_m", f"The foundation, at {quote(foundation)} m,"
    if normal is not None and normal < foundation:
        yield Problem(field, f"{start} is above the normal level of {quote(normal)} m.")
    elif crest is not None and crest <= foundation:
        yield Problem(field, f"{start} must be below the crest at {quote(crest)} m.")
    for owner, breach in _breaches(parts):
        if breach.reference_level_m <= foundation:
            yield Problem(
                f"{owner}.reference_level_m",
                f"{start} must be below the reference level of {quote(breach.reference_level_m)} m.",
            )


def _breaches(parts: Parts) -> Iterator[tuple[str, Breach]]:
    if breach := parts.get("breach"):
        yield "breach", breach
    for index, mode in enumerate(parts.get("failure_modes", ())):
        if mode.breach:
            yield f"failure_modes[{index}].breach", mode.breach


def _storage_problems(parts: Parts) -> Iterator[Problem]:
    if not (curve := parts.get("storage_curve")):
        return
    bottom_m = curve[0][0]
    levels = {"normal_level_m": parts.get("normal_level_m", bottom_m)}
    pool = parts.get("pool_levels", ())
    lists = {f".{name}": rows for name, rows in pool.items()} if isinstance(pool, Mapping) else {"": pool}
    for season, rows in lists.items():
        levels |= {f"pool_levels{season}[{index}]": row[0] for index, row in enumerate(rows)}
    if frequency := parts.get("level_frequency"):
        levels["level_frequency[0]"] = frequency[0][1]
    for field, level_m in levels.items():
        if level_m < bottom_m:
            yield Problem(
                field, f"{quote(level_m)} m is below the storage curve, which starts at {quote(bottom_m)} m."
            )
    for owner, breach in _breaches(parts):
        if along_curve(curve, breach.reference_level_m, extend=True) == 0:
            yield Problem(
                f"{owner}.reference_level_m",
                f"The reservoir holds no water at {quote(breach.reference_level_m)} m.",
            )


def _season_problems(parts: Parts) -> Iterator[Problem]:
    if (seasons := parts.get("seasons")) is None:
        return
    if isinstance(pool := parts.get("pool_levels"), Mapping):
        for name in pool:
            if name not in seasons:
                yield Problem(f"pool_levels.{name}", unknown("season", name, seasons))
        for name in seasons:
            if name not in pool:
                yield Problem("pool_levels", f"Nothing is given for the season {quote(name)}.")
    losses = {"consequences": parts.get("consequences")}
    for index, mode in enumerate(parts.get("failure_modes", ())):
        losses[f"failure_modes[{index}].consequences"] = mode.consequences
    for field, given in losses.items():
        if given:
            yield from (problem.within(field) for problem in season_problems(given, seasons))


def _mode_problems(parts: Parts) -> Iterator[Problem]:
    modes = parts.get("failure_modes", ())
    yield from repeats((mode.name for mode in modes), "mode name", "failure_modes[{}].name")
    no_a500 = parts.get("earthquake_a500_g", True) is None
    for index, mode in enumerate(modes):
        if mode.loading == "earthquake" and parts.get("earthquakes") == () and no_a500:
            yield Problem(
                f"failure_modes[{index}].loading",
                f"Mode {quote(mode.name)} needs earthquakes, but the study lists none.",
            )
        if consequences := parts.get("consequences"):
            field = f"failure_modes[{index}].consequences"
            yield from (problem.within(field) for problem in mode_problems(consequences, mode.consequences))


def _competition_problems(parts: Parts) -> Iterator[Problem]:
    for loading in LOADINGS if parts.get("mode_combination") == "competing" else ():
        modes = [mode for mode in parts.get("failure_modes", ()) if mode.loading == loading]
        if len(modes) < 2:
            continue
        if len(loads := sorted({load for mode in modes for load in mode.loads})) > 1:
            yield Problem(
                "mode_combination",
                f"Competing modes must all rise with one load, but those of the {loading} loading depend on "
                f"{' and '.join(loads)}.",
            )
        for mode in (mode for mode in modes if any(step.falls for step in mode.steps)):
            yield Problem(
                "mode_combination",
                f"Competing modes must all rise with one load, but a step of {quote(mode.name)} falls.",
            )


def _width_problems(parts: Parts) -> Iterator[Problem]:
    if not (width_m := parts.get("breach_width_m")):
        return
    if "dam_type" in parts and not fails_at_once(parts["dam_type"]):
        yield Problem("breach_width_m", "An embankment's breach is Froehlich's, which takes no width.")
    elif (crest_m := parts.get("crest_length_m")) and width_m > crest_m:
        yield Problem("breach_width_m", f"That is wider than the crest, {quote(crest_m)} m.")


def _reference_problems(parts: Parts) -> Iterator[Problem]:
    changes: list[tuple[str, str, Change]] = []
    for name, listed in parts.get("scenarios", {}).items():
        changes += [(f"scenarios.{name}[{i}]", f"Scenario {quote(name)}", c) for i, c in enumerate(listed)]
    for index, measure in enumerate(parts.get("measures", ())):
        owner = f"Measure {quote(measure.code)}"
        changes += [(f"measures[{index}].changes[{i}]", owner, c) for i, c in enumerate(measure.changes)]
    for index, adjustment in enumerate(parts.get("adjustments", ())):
        owner = f"Adjustment {quote(adjustment.name)}"
        changes += [
            (f"adjustments[{index}].changes[{i}]", owner, c) for i, c in enumerate(adjustment.changes)
        ]
    known: dict[str, list[str]] = {}
    if "outlets" in parts:
        added = [change.add_outlet for _, _, change in changes if change.add_outlet]
        known["outlet"] = [outlet.name for outlet in (*parts["outlets"], *added)]
    if "failure_modes" in parts:
        known["mode"] = [mode.name for mode in parts["failure_modes"]]
    if "seasons" in parts:
        known["season"] = list(parts["seasons"])
    for field, owner, change in changes:
        for what, names in known.items():
            name = getattr(change.argument, what, None)
            if name is not None and name not in names:
                yield Problem(
                    f"{field}.{change.kind}.{what}",
                    f"{owner} cannot be applied. {unknown(what, name, names)}",
                )
