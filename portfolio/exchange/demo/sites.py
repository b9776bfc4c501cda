"""Invented dams whose figures fit one another: catchment, floods, reservoir and spillway.

The rules here only make the figures look likely. They describe no real river, and are no design method.
"""

import math
from dataclasses import dataclass
from random import Random
from typing import Any

from portfolio.exchange.demo.places import REGIONS, Region, invented_name

WEIR_COEFFICIENT = 2.0
_STORAGE_EXPONENT = 2.7  # volume against depth, in a V-shaped valley

_TYPE_WEIGHTS = {
    "gravity": 33,
    "embankment": 30,
    "arch": 8,
    "weir": 7,
    "arch_gravity": 5,
    "buttress": 4,
    "roller_compacted": 4,
    "masonry": 4,
    "mixed": 3,
    "unknown": 2,
}
_RECORD_WEIGHTS = {"surveyed": 48, "register": 26, "partial": 17, "bare": 9}
_YEARS_BUILT = {"masonry": (1880, 1945), "roller_compacted": (1985, 2015)}


@dataclass(frozen=True)
class Site:
    """All that is true of a dam. `record` says how much of it its register knows."""

    code: str
    name: str
    region: Region
    latitude: float
    longitude: float
    dam_type: str
    year_completed: int
    record: str
    catchment_area_km2: float
    flood_peak_m3s: float  # of 1,000 years
    flood_volume_hm3: float
    foundation_level_m: float
    normal_level_m: float
    crest_level_m: float
    crest_length_m: float
    normal_storage_hm3: float
    spillway_capacity_m3s: float
    gate_count: int | None
    gate_reliability: float | None
    lives_lost_on_failure: float

    def storage_hm3(self, level_m: float) -> float:
        depth = (level_m - self.foundation_level_m) / (self.normal_level_m - self.foundation_level_m)
        return self.normal_storage_hm3 * math.pow(depth, _STORAGE_EXPONENT)


def rounded(value: float, digits: int = 3) -> float:
    """To significant digits, as someone would write it."""
    return float(f"{value:.{digits}g}")


def log_uniform(random: Random, lowest: float, highest: float) -> float:
    return math.exp(random.uniform(math.log(lowest), math.log(highest)))


def invent_site(number: int, seed: int, *, modelled: bool = False) -> Site:
    """Each dam has a generator of its own, so it is the same in an inventory of any size."""
    random = Random(f"site {seed} {number}")
    region = random.choice(REGIONS)
    # Nobody models a dam without knowing what it is made of.
    types = {name: n for name, n in _TYPE_WEIGHTS.items() if not (modelled and name in ("mixed", "unknown"))}
    dam_type = pick(random, types)

    area_km2 = log_uniform(random, 15 if modelled else 3, 1500)
    peak_m3s = 18 * region.storminess * area_km2**0.62 * random.lognormvariate(0, 0.2)
    runoff_m = region.storminess * random.uniform(0.1, 0.2)
    if dam_type == "weir":
        depth_m = random.uniform(6, 12)
        storage_hm3 = (depth_m / 11) ** 3 * random.uniform(0.5, 1.5)
    else:
        storage_hm3 = area_km2 * log_uniform(random, 0.03, 0.4)
        depth_m = min(15 * storage_hm3**0.3 * random.lognormvariate(0, 0.15), 130)
    freeboard_m = 1.2 + 0.13 * math.pow(peak_m3s, 0.4) * random.uniform(0.8, 1.4)
    foundation_m = round(region.lowest_bed_m + random.uniform(0, 400), 1)
    is_earth = dam_type in ("embankment", "mixed")
    # Spillways are sized for about the 1,000-year flood: generously where overtopping is fatal.
    adequacy = random.lognormvariate(0.15 if is_earth else -0.15, 0.25 if modelled else 0.55)
    is_gated = random.random() < (0.9 if dam_type == "weir" else 0.6 if peak_m3s > 400 else 0.15)
    lives = 0 if random.random() < 0.2 and not modelled else storage_hm3**0.4 * log_uniform(random, 0.5, 90)

    return Site(
        code=f"INV-{number:03}",
        name=invented_name(number),
        region=region,
        latitude=round(random.uniform(*region.latitudes), 4),
        longitude=round(random.uniform(*region.longitudes), 4),
        dam_type=dam_type,
        year_completed=random.randint(*_YEARS_BUILT.get(dam_type, (1930, 2005))),
        record=pick(random, _RECORD_WEIGHTS),
        catchment_area_km2=rounded(area_km2),
        flood_peak_m3s=rounded(peak_m3s),
        flood_volume_hm3=rounded(area_km2 * runoff_m),  # km2 times m is hm3
        foundation_level_m=foundation_m,
        normal_level_m=round(foundation_m + depth_m, 1),
        crest_level_m=round(foundation_m + depth_m + freeboard_m, 1),
        crest_length_m=rounded(depth_m * random.uniform(3, 12 if is_earth else 6) + peak_m3s / 8, 2),
        normal_storage_hm3=rounded(storage_hm3),
        spillway_capacity_m3s=rounded(peak_m3s * adequacy),
        gate_count=min(2 + int(peak_m3s // 600) + random.randint(0, 1), 6) if is_gated else None,
        gate_reliability=random.choice((0.75, 0.85, 0.85, 0.95)) if is_gated else None,
        lives_lost_on_failure=math.ceil(lives),
    )


def pick(random: Random, weights: dict[str, int]) -> str:
    return random.choices(list(weights), list(weights.values()))[0]


def register_entry(site: Site, *, modelled: bool = False) -> dict[str, Any]:
    """The columns of a dam's row, with None for what its record lacks. Every entry has the same keys."""
    depth_m = site.normal_level_m - site.foundation_level_m
    full_hm3 = site.storage_hm3(site.crest_level_m)
    lives = site.lives_lost_on_failure
    general = {
        "code": site.code,
        "name": site.name,
        "notes": "An invented dam. Its position and all its figures are made up.",
        "latitude": site.latitude,
        "longitude": site.longitude,
        "region": site.region.name,
        "hazard_category": "high" if lives > 10 else "significant" if lives else "low",
        "year_completed": site.year_completed,
        "dam_type": site.dam_type,
        "height_m": round(site.crest_level_m - site.foundation_level_m, 1),
        "crest_length_m": site.crest_length_m,
        "normal_storage_hm3": site.normal_storage_hm3,
    }
    registered = {
        "crest_level_m": site.crest_level_m,
        "normal_level_m": site.normal_level_m,
        "foundation_level_m": site.foundation_level_m,
        "max_storage_hm3": rounded(full_hm3, 4),
        "surface_area_km2": rounded(_STORAGE_EXPONENT * site.normal_storage_hm3 / depth_m),
        "catchment_area_km2": site.catchment_area_km2,
        "spillway_capacity_m3s": site.spillway_capacity_m3s,
        "spillway_kind": "gated" if site.gate_count else "ungated",
    }
    peak, volume = {"flood_peak_m3s": site.flood_peak_m3s}, {"flood_volume_hm3": site.flood_volume_hm3}
    surveyed = {
        "freeboard_volume_hm3": rounded(full_hm3 - site.normal_storage_hm3),
        "ungated_capacity_m3s": 0.0 if site.gate_count else site.spillway_capacity_m3s,
        "gated_capacity_m3s": site.spillway_capacity_m3s if site.gate_count else 0.0,
        "gate_count": site.gate_count,
        "gate_reliability": site.gate_reliability,
        "lives_lost_on_failure": lives,
    }
    # The better a record, the more of these it has. A modelled dam's floods and outlets are in its model.
    groups: list[dict[str, Any]] = [general, registered, peak, volume, surveyed]
    known = 2 if modelled else {"bare": 1, "partial": 3, "register": 4, "surveyed": 5}[site.record]
    entry: dict[str, Any] = {}
    for index, group in enumerate(groups):
        entry |= group if index < known else dict.fromkeys(group)
    return entry
