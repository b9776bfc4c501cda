"""Values that could be stored, but that a dam engineer would not believe without a second look."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from django.utils import timezone

from portfolio.exchange.profiles import TARGETS
from portfolio.exchange.registers.values import POSITION, Values, distance_km, shown
from portfolio.inventory.objections import MOST_YEARS_AHEAD

Finding = tuple[tuple[str, ...], str]  # the fields that may be at fault, and why

_FLOWS = (
    "ungated_capacity_m3s",
    "gated_capacity_m3s",
    "spillway_capacity_m3s",
    "design_flood_m3s",
    "flood_peak_m3s",
)
_STORAGES = ("max_storage_hm3", "normal_storage_hm3", "freeboard_volume_hm3")
_LEVELS = ("crest_level_m", "normal_level_m", "foundation_level_m")

# Each lies a little beyond the world's record.
RANGES: dict[str, tuple[float, float]] = {
    "height_m": (0, 340),
    "crest_length_m": (0, 300_000),
    "length_m": (0, 300_000),
    "surface_area_km2": (0, 70_000),
    "catchment_area_km2": (0, 4_000_000),
    "flood_volume_hm3": (0, 1_000_000),
    "gate_count": (1, 200),
    "lives_lost_on_failure": (0, 2_000_000),
    "inspection_interval_years": (0, 25),
    "year_completed": (1000, timezone.now().year + MOST_YEARS_AHEAD),
    **dict.fromkeys(_FLOWS, (0, 150_000)),
    **dict.fromkeys(_STORAGES, (0, 210_000)),
    **dict.fromkeys(_LEVELS, (-450, 5_500)),
}

# A value that changes by one of these factors has more likely changed its unit. By our unit:
_THOUSAND = ("a factor of a thousand", 1000.0)
_SLIPS = {
    "m": [("feet and metres", 1 / 0.3048)],
    "m3/s": [("cfs and m3/s", 1 / 0.3048**3), _THOUSAND],
    "hm3": [("acre-feet and hm3", 810.71), _THOUSAND],
    "km2": [("acres and km2", 247.1), _THOUSAND],
    "yr": [("months and years", 12.0)],
}
_SLIP_TOLERANCE = 0.02
_LONGEST_MOVE_KM = 100
_FRANCOU_RODIER_K = 6.5  # the largest floods on record have about 6
_MEAN_DEPTH_M = (0.001, 1000)
# Our own bound. There is no upper one, since a low dike may hold a great reservoir or a natural lake.
_LEAST_M3_PER_HEIGHT_CUBED = 0.02
_FLOOD_DURATION_S = (60, 365 * 86_400)  # of the volume, at the peak flow


def doubt_about(field: str, value: Any, stored: Any = None) -> str | None:
    """Why this value is hard to believe, by itself or in place of the stored one."""
    if field in RANGES:
        least, most = RANGES[field]
        if not least <= value <= most:
            return f"This is outside the plausible range, {least} to {most}."
        if value and stored:
            ratio = max(value / stored, stored / value)
            for slip, factor in _SLIPS.get(TARGETS[field].unit or "", ()):
                if abs(ratio / factor - 1) < _SLIP_TOLERANCE:
                    return f"It differs from the stored {shown(stored)} as by a change of unit ({slip})."
    elif field == POSITION and stored and (moved_km := distance_km(value, stored)) > _LONGEST_MOVE_KM:
        return f"This is {moved_km:,.0f} km from the stored position."
    return None


def doubts(
    new: Values,
    stored: Values,
    raised: Mapping[str, str],
    confirmed: Collection[str],
    withheld: Collection[str],
) -> dict[str, str]:
    """Which of the `new` values must wait, and why. Those left can be stored beside the `stored` ones.

    `raised` are doubts found earlier. Someone has `confirmed` some fields' values, and has refused the
    `withheld`, which still cast doubt on whatever contradicts them.
    """
    held = {}
    for field, value in new.items():
        why = raised.get(field) or doubt_about(field, value, stored.get(field))
        if why and field not in confirmed:
            held[field] = why
    while True:  # holding a value brings back the stored one, which may contradict another
        kept = {field: value for field, value in new.items() if field not in held} if held else new
        merged = stored | kept if stored else kept
        found = dict.fromkeys(withheld, "")
        for fields, why in (*_of_storage(merged), *_of_flows(merged), *_of_levels(merged)):
            found |= {field: why for field in fields if field not in confirmed}
        for fields, why in levels_out_of_order(merged):
            found |= dict.fromkeys(fields, why)
        if kept.keys().isdisjoint(found):
            return held
        held |= {field: why for field, why in found.items() if field in kept}


def levels_out_of_order(values: Values) -> Iterator[Finding]:
    """What the database refuses, however sure anyone is."""
    normal = values.get("normal_level_m")
    if normal is None:
        return
    if (crest := values.get("crest_level_m")) is not None and crest <= normal:
        why = f"The crest level, {shown(crest)} m, must be above the normal level, {shown(normal)} m."
        yield _LEVELS[:2], why
    if (foundation := values.get("foundation_level_m")) is not None and normal <= foundation:
        why = f"The normal level, {shown(normal)} m, must be above the foundation, {shown(foundation)} m."
        yield _LEVELS[1:], why


def _of_storage(values: Values) -> Iterator[Finding]:
    highest, normal = values.get("max_storage_hm3"), values.get("normal_storage_hm3")
    if highest is not None and normal is not None and normal > highest:
        yield _STORAGES[:2], f"Normal storage, {normal:.6g} hm3, is above maximum storage, {highest:.6g} hm3."
    height, full = values.get("height_m"), highest or normal
    if (
        full
        and height
        and height <= RANGES["height_m"][1]
        and full * 1e6 < _LEAST_M3_PER_HEIGHT_CUBED * height**3
    ):
        why = f"A storage of {full:.6g} hm3 does not fit a dam of {height:.6g} m. Is it in another unit?"
        yield (_STORAGES[0 if highest else 1],), why
    area = values.get("surface_area_km2")
    # A flood-control dam's normal pool and its area may both be tiny beside its maximum storage.
    if (
        normal
        and area
        and (normal / area > _MEAN_DEPTH_M[1] or (highest or normal) / area < _MEAN_DEPTH_M[0])
    ):
        why = f"{normal:.6g} hm3 over {area:.6g} km2 would be a mean depth of {normal / area:.6g} m."
        yield ("normal_storage_hm3", "surface_area_km2"), why


def _of_flows(values: Values) -> Iterator[Finding]:
    if area := values.get("catchment_area_km2"):
        # Francou and Rodier's (1967) envelope of the world's floods, which holds from about 1 km2
        most_m3s = 1e6 * (max(area, 1) / 1e8) ** (1 - _FRANCOU_RODIER_K / 10)
        for field in _FLOWS:
            if values.get(field, 0) > most_m3s:
                why = f"{values[field]:.6g} m3/s is more than any flood on record from {area:.6g} km2."
                yield (field, "catchment_area_km2"), why
    if values.get("spillway_kind") == "none" and any(values.get(field) for field in _FLOWS[:3]):
        yield ("spillway_kind",), "The dam is said to have no spillway, but has a spillway capacity."
    peak, volume = values.get("flood_peak_m3s"), values.get("flood_volume_hm3")
    if peak and volume and not _FLOOD_DURATION_S[0] < volume * 1e6 / peak < _FLOOD_DURATION_S[1]:
        hours = volume * 1e6 / peak / 3600
        why = f"At its peak of {peak:.6g} m3/s, a flood of {volume:.6g} hm3 would pass in {hours:.3g} hours."
        yield ("flood_peak_m3s", "flood_volume_hm3"), why


def _of_levels(values: Values) -> Iterator[Finding]:
    if (crest := values.get("crest_level_m")) is None:
        return
    normal, foundation = values.get("normal_level_m"), values.get("foundation_level_m")
    height, tallest = values.get("height_m"), RANGES["height_m"][1]
    if normal is not None and crest - normal > (1.5 * height if height else tallest / 3):
        why = f"The crest would stand {crest - normal:.6g} m above the normal level. Is one of them in feet?"
        yield (*_LEVELS[:2], "height_m"), why
    if foundation is not None:
        rise = crest - foundation
        if not 0 < rise <= tallest:
            yield (
                ("crest_level_m", "foundation_level_m"),
                f"The crest would stand {rise:.6g} m above the foundation.",
            )
        elif height and 3 < max(height / rise, rise / height) < 3.6:
            why = f"The height is {height:.6g} m, but the levels are {rise:.6g} m apart. Is one in feet?"
            yield ("height_m", "crest_level_m", "foundation_level_m"), why
