"""Checks that a dam's loads come from one source, and that the rest of the study suits that source."""

from collections.abc import Iterator, Mapping, Sequence

from riskcalc.distributions import Uncertain
from riskcalc.errors import Problem, quote
from riskcalc.model import Parts
from riskcalc.parts import Outlet
from riskcalc.supplied import RoutingRow

NEEDS_A_LAW = "Give one of weir or rating."


def load_problems(parts: Parts) -> Iterator[Problem]:
    if parts.get("earthquakes") and parts.get("earthquake_a500_g"):
        yield Problem("earthquake_a500_g", "Give this or a list of earthquakes, not both.")
    if parts.get("routing_table") == () == parts.get("level_frequency"):
        for key, absent in (("crest_length_m", None), ("floods", ())):
            if parts.get(key, True) == absent:
                yield Problem(key, "This is required, but is missing or empty.")
    if table := parts.get("routing_table"):
        yield from _table_problems(parts, table)
    else:
        for index, outlet in enumerate(parts.get("outlets", ())):
            if not (outlet.weir or outlet.rating):
                yield Problem(f"outlets[{index}]", NEEDS_A_LAW)
    supplied = [key for key in ("routing_table", "level_frequency") if parts.get(key)]
    if len(supplied) > 1:
        yield Problem("level_frequency", "Give this or a routing table, not both.")
    if supplied:
        yield from _unrouted_problems(parts, supplied[0])


def _unrouted_problems(parts: Parts, source: str) -> Iterator[Problem]:
    factor = parts.get("flood_factor", 1)
    if factor != 1 or isinstance(factor, Uncertain):
        yield Problem("flood_factor", f"No flood is routed when {source} is given, so none can be scaled.")
    outlets = parts.get("outlets")
    no_outflow = source == "level_frequency" and outlets == () and parts.get("crest_length_m", True) is None
    for index, mode in enumerate(parts.get("failure_modes", ())):
        for number, step in enumerate(mode.steps):
            for key in ("by", "and_by"):
                field, load = f"failure_modes[{index}].steps[{number}].{key}", getattr(step, key)
                if load == "overtopping_hours":
                    yield Problem(
                        field, f"Hours of overtopping come from routing: {source} does not give them."
                    )
                elif load == "outflow_m3s" and no_outflow:
                    yield Problem(field, "The outflow at each level is unknown. Give the dam's outlets.")
    if source == "level_frequency":
        for index, outlet in enumerate(outlets or ()):
            if isinstance(outlet.reliability, Uncertain):
                yield Problem(
                    f"outlets[{index}].reliability",
                    "level_frequency already allows for gate failures, so a spread here would change nothing.",
                )


def _table_problems(parts: Parts, table: Sequence[RoutingRow]) -> Iterator[Problem]:
    if "outlets" in parts:
        yield from table_gate_problems(table, parts["outlets"])
    if "normal_level_m" in parts and "pool_levels" in parts:
        yield from table_pool_problems(table, parts["pool_levels"], parts["normal_level_m"])


def table_gate_problems(table: Sequence[RoutingRow], outlets: Sequence[Outlet]) -> Iterator[Problem]:
    controlled = [outlet for outlet in outlets if outlet.controlled]
    if len(controlled) > 1:
        yield Problem(
            "routing_table",
            f"The table counts the working units of one controlled outlet, but the dam has {len(controlled)}. "
            "Keep the one that the table is for.",
        )
        return
    units = controlled[0].units if controlled else 0
    given = sorted({int(row[2]) for row in table})
    if given != list(range(units + 1)):
        needed = (
            f"{quote(controlled[0].name)} needs rows for each count of working units from 0 to {units}"
            if controlled
            else "The dam has no controlled outlet, so the working units must be 0"
        )
        yield Problem("routing_table", f"{needed}, but the table has {', '.join(map(str, given))}.")


def table_pool_problems(
    table: Sequence[RoutingRow],
    pool_levels: Sequence[tuple[float, float]] | Mapping[str, Sequence[tuple[float, float]]],
    normal_level_m: float,
) -> Iterator[Problem]:
    lists = (
        pool_levels.values() if isinstance(pool_levels, Mapping) else [pool_levels or [(normal_level_m, 1)]]
    )
    starts_m = {min(level_m, normal_level_m) for rows in lists for level_m, chance in rows if chance}
    lowest_m, highest_m = min(row[1] for row in table), max(row[1] for row in table)
    if outside := sorted(level_m for level_m in starts_m if not lowest_m <= level_m <= highest_m):
        yield Problem(
            "routing_table",
            f"The pool can start at {quote(outside[0])} m, but the table's floods start only from "
            f"{quote(lowest_m)} to {quote(highest_m)} m.",
        )
