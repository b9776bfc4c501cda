"""Risk models and measures for invented dams. Their probabilities, losses and prices are invented too."""

import math
from collections.abc import Iterator
from random import Random
from typing import Any

import numpy as np

import riskcalc
from portfolio.exchange.demo.sites import WEIR_COEFFICIENT, Site, invent_site, log_uniform, rounded
from riskcalc.breach import fails_at_once, gap_share
from riskcalc.formulas import M3_PER_HM3, froehlich_peak_m3s, ritter_peak_m3s
from riskcalc.values import FrozenMap

Document = dict[str, Any]

DEFAULT_SEED = 1
SCENARIO = "2050"
SCENARIO_FLOOD_FACTORS = [[1.0, 1.08], [500.0, 1.15]]

_RETURN_PERIODS_YEARS = (5, 25, 100, 500, 1000, 10_000, 100_000)
_PARTLY_COVERED_EVERY = 3
_RULED_OUT = "An invented review of failure modes found it negligible."
_SPARE_HEAD_M = 0.5  # the spillway passes its design flow this far below the crest
_TABLES_ABOVE_CREST_M = 8.0  # higher than any flood lifts the pool


def generate_studies(*, count: int, seed: int = DEFAULT_SEED) -> Iterator[riskcalc.DamStudy]:
    """The models of an invented inventory's first `count` dams, each with six measures and the scenario."""
    for number in range(1, count + 1):
        site = invent_site(number, seed, modelled=True)
        study = riskcalc.parse_dam(_document(site, Random(f"model {seed} {number}")))
        if number % _PARTLY_COVERED_EVERY:
            study = study.replace(excluded=FrozenMap(dict.fromkeys(study.coverage().left_out, _RULED_OUT)))
        yield study


def _document(site: Site, random: Random) -> Document:
    depth_m = site.normal_level_m - site.foundation_level_m
    top_m = round(site.crest_level_m + _TABLES_ABOVE_CREST_M, 1)
    levels_m = [round(site.foundation_level_m + share * depth_m, 1) for share in (0, 0.3, 0.55, 0.8, 1)]
    drawdown_m = depth_m * (0.05 if site.dam_type == "weir" else random.uniform(0.1, 0.3))
    pool = [(1, 0.15), (0.5, 0.25), (0.2, 0.3), (0, 0.3)]
    modes = _failure_modes(site, top_m, random)
    quakes = [
        [years, rounded(site.region.pga_500_years_g * (years / 500) ** 0.37)] for years in (50, 500, 5e3, 5e4)
    ]
    return {
        "code": site.code,
        "name": site.name,
        "currency": "EUR",
        "latitude": site.latitude,
        "longitude": site.longitude,
        "dam_type": site.dam_type,
        "crest_level_m": site.crest_level_m,
        "crest_length_m": site.crest_length_m,
        "normal_level_m": site.normal_level_m,
        "foundation_level_m": site.foundation_level_m,
        "storage_curve": [
            [level_m, rounded(site.storage_hm3(level_m), 4)]
            for level_m in (*levels_m, site.crest_level_m, top_m)
        ],
        "catchment_area_km2": site.catchment_area_km2,
        "outlets": [_spillway(site)],
        "floods": [_flood(site, years) for years in _RETURN_PERIODS_YEARS],
        "pool_levels": [[round(site.normal_level_m - share * drawdown_m, 2), p] for share, p in pool],
        "earthquakes": quakes if modes[-1]["loading"] == "earthquake" else [],
        "failure_modes": modes,
        "consequences": _consequences(site, top_m, random),
        "scenarios": {SCENARIO: [{"scale_floods": SCENARIO_FLOOD_FACTORS}]},
        "measures": _measures(site, modes[1]["name"], random),
    }


def _flood(site: Site, years: float) -> Document:
    growth = math.log(years) / math.log(1000)
    return {
        "return_period_years": years,
        "peak_m3s": rounded(site.flood_peak_m3s * growth**1.25),
        "volume_hm3": rounded(site.flood_volume_hm3 * growth**1.15),
    }


def _weir(site: Site, flow_m3s: float, sill_m: float, units: int = 1) -> Document:
    """The weir whose units together pass this flow with the pool just below the crest."""
    head_m = site.crest_level_m - _SPARE_HEAD_M - sill_m
    length_m = flow_m3s / units / (WEIR_COEFFICIENT * head_m**1.5)
    return {"sill_level_m": round(sill_m, 1), "length_m": rounded(length_m), "coefficient": WEIR_COEFFICIENT}


def _spillway(site: Site) -> Document:
    flow_m3s = site.spillway_capacity_m3s
    outlet = {"name": "spillway", "design_flow_m3s": flow_m3s}
    if site.gate_count is None:
        return outlet | {"weir": _weir(site, flow_m3s, site.normal_level_m)}
    gate_height_m = min(
        0.5 * (flow_m3s / site.gate_count) ** 0.4, (site.normal_level_m - site.foundation_level_m) / 2
    )
    weir = _weir(site, flow_m3s, site.normal_level_m - round(gate_height_m, 1), site.gate_count)
    gates = {"controlled": True, "units": site.gate_count, "reliability": site.gate_reliability}
    return outlet | gates | {"weir": weir}


def _failure_modes(site: Site, top_m: float, random: Random) -> list[Document]:
    """Overtopping, the weakness of the dam's type, and earthquakes where they are strong."""
    normal_m, crest_m = site.normal_level_m, site.crest_level_m
    weakness = log_uniform(random, 2e-6, 3e-4)
    if site.dam_type == "embankment":
        name, loading = "internal erosion", "normal"
        curve = [[site.foundation_level_m, 0], [round(normal_m - 3, 1), rounded(weakness / 20, 1)]]
        curve.append([normal_m, rounded(weakness, 1)])
    else:
        name, loading = "sliding", "flood"
        curve = [[round(normal_m + 0.5, 1), 0], [crest_m, rounded(5 * weakness, 1)]]
        curve.append([top_m, rounded(500 * weakness, 1)])
    modes: list[Document] = [
        {"name": "overtopping", "loading": "flood", "steps": [{"standard_curve": "overtopping"}]},
        {"name": name, "loading": loading, "steps": [{"by": "level_m", "curve": curve}]},
    ]
    if site.region.pga_500_years_g >= 0.07:
        damage = {"by": "pga_g", "curve": [[0, 0], [0.2, 0], [0.4, 0.1], [1, 0.8]]}
        steps = [damage, {"probability": rounded(log_uniform(random, 0.02, 0.3), 1)}]
        modes.append({"name": "earthquake damage", "loading": "earthquake", "steps": steps})
    return modes


def _consequences(site: Site, top_m: float, random: Random) -> Document:
    def breach_m3s(level_m: float) -> float:
        volume_m3, head_m = site.storage_hm3(level_m) * M3_PER_HM3, level_m - site.foundation_level_m
        eroded_m3s = float(froehlich_peak_m3s(np.array([volume_m3]), np.array([head_m]))[0])
        if not fails_at_once(site.dam_type):
            return eroded_m3s
        return max(eroded_m3s, float(ritter_peak_m3s(site.crest_length_m * gap_share(site.dam_type), head_m)))

    # The valley is built up to the edge of the floods that it knows. The curves outrun every breach.
    harmless_m3s = _flood(site, 100)["peak_m3s"]
    severe_m3s = 2 * site.flood_peak_m3s
    failure_m3s = max(breach_m3s(site.crest_level_m), 1.5 * severe_m3s)
    flows_m3s = [
        harmless_m3s,
        severe_m3s,
        failure_m3s,
        1.2 * max(breach_m3s(top_m), 2 * failure_m3s) + severe_m3s,
    ]

    def curve(on_failure: float, *shares: float) -> list[list[float]]:
        return [[rounded(x), rounded(on_failure * share)] for x, share in zip(flows_m3s, shares, strict=True)]

    lives = site.lives_lost_on_failure
    return {
        "lives": {"day": curve(0.6 * lives, 0, 0.01, 1, 1.6), "night": curve(lives, 0, 0.01, 1, 1.6)},
        "damage": curve(2e6 + lives * log_uniform(random, 4e5, 2e6), 0, 0.1, 1, 1.5),
        "failure_cost": rounded(
            250 * site.crest_length_m * (site.crest_level_m - site.foundation_level_m) ** 1.7, 2
        ),
    }


def _measures(site: Site, weakness: str, random: Random) -> list[Document]:
    def measure(
        code: str, name: str, cost: float, years: int, change: Document, **rules: list[str]
    ) -> Document:
        cost *= random.lognormvariate(0, 0.25)
        upkeep = 0.08 if "scale_lives" in change else 0.01
        prices = {"cost": rounded(cost, 2), "annual_cost": rounded(upkeep * cost, 2), "life_years": years}
        return {"code": code, "name": name, **prices, **rules, "changes": [change]}

    flow_m3s, length_m = site.spillway_capacity_m3s, site.crest_length_m
    if site.gate_count:
        overhaul = {"set_reliability": {"outlet": "spillway", "reliability": 0.98}}
        spillway = measure("GATES", "Gates overhauled", 120_000 * site.gate_count, 30, overhaul)
    else:
        lowering = {"lower_sill": {"outlet": "spillway", "by_m": 0.5}}
        spillway = measure("SILL", "Sill lowered 0.5 m", 1e5 + 900 * flow_m3s, 75, lowering, excludes=["AUX"])
    extra_m3s = rounded(0.4 * site.flood_peak_m3s, 2)
    weir = _weir(site, extra_m3s, site.normal_level_m + 0.3)
    auxiliary = {"add_outlet": {"name": "auxiliary spillway", "design_flow_m3s": extra_m3s, "weir": weir}}
    drainage = {"scale_mode": {"mode": weakness, "factor": 0.1}}
    exposed = math.sqrt(site.lives_lost_on_failure)
    return [
        measure(
            "EAP", "Emergency plan and sirens", 8e4 + 2e4 * exposed, 20, {"scale_lives": {"factor": 0.4}}
        ),
        measure(
            "DRILL", "Public drills", 2e4 + 4e3 * exposed, 10, {"scale_lives": {"factor": 0.7}}, after=["EAP"]
        ),
        measure("WALL", "Parapet wall of 1 m", 700 * length_m, 50, {"raise_crest_m": 1}),
        spillway,
        measure("AUX", "Auxiliary spillway", 4e5 + 6000 * extra_m3s, 75, auxiliary),
        measure("DRAIN", "Drainage renewed", 1e5 + 1500 * length_m, 40, drainage),
    ]
