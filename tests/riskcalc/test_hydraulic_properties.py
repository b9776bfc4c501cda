"""What must hold for any dam, on seeded random ones with hydrographs, release tables and common causes."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from riskcalc import assess, branches, hydrographs, parse_dam
from riskcalc.branches import Pool, earthquake_branches, flood_branches, normal_branches
from riskcalc.routing import Reservoir, shape_of
from tests.riskcalc.test_branches import even_branches
from tests.riskcalc.test_loss_changes import VILLAGE
from tests.verification.peers import Equation, line

TIMED_MODE = {
    "name": "erosion",
    "loading": "flood",
    "steps": [{"by": "overtopping_hours", "curve": [[0, 0], [2, 0.1], [24, 1]]}],
}


@pytest.fixture
def rich_dam(random_dam):
    def make(seed, **keys):
        document, random = random_dam(seed), np.random.default_rng([seed, 1])
        normal_m, peak_m3s = document["normal_level_m"], document["floods"][1]["peak_m3s"]
        for flood in document["floods"][1 + seed % 2 :]:
            hours, flows = np.cumsum(random.uniform(0.1, 1, 12)), random.uniform(0, 1, 12) ** 2
            flows *= flood.pop("peak_m3s") / flows.max()
            hours *= flood.pop("volume_hm3") / 0.0036 / np.trapezoid(flows, hours)
            flood["hydrograph"] = np.column_stack([hours, flows]).tolist()
        table = [[normal_m - 1, 0], [normal_m + 0.3, peak_m3s / 9], [normal_m + 2, peak_m3s]]
        gates = {
            "name": "radial",
            "controlled": True,
            "units": 2,
            "reliability": 0.7,
            "common_cause_probability": 0.05,
            "weir": {"sill_level_m": normal_m - 2, "length_m": peak_m3s / 100, "coefficient": 2},
            "release_table": table if seed % 4 else None,
        }
        document["outlets"] = [*document["outlets"], gates]
        document["failure_modes"].append(TIMED_MODE)
        return parse_dam(document | {"earthquake_a500_g": 0.1} | keys)

    return make


def route(study, flood, starts_m, **options):
    reservoir = Reservoir.of(study, [outlet.units for outlet in study.outlets], flood.peak_m3s, timed=True)
    peaks, volumes = (np.full(len(starts_m), value) for value in (flood.peak_m3s, flood.volume_hm3))
    return reservoir.route(np.array(starts_m), peaks, volumes, shape_of(flood.hydrograph), **options)


def integrate(study, flood):
    """Peak level and hours of overtopping from the differential equation, sharing no code with the kernel."""
    *others, radial = study.outlets
    rest, gates = (Equation(study.replace(outlets=outlets)) for outlets in (others, [radial]))
    times_s, inflows = np.array(flood.hydrograph).T * [[3600], [1]]
    inflow, timed_m = line(zip(times_s, inflows, strict=True)), study.crest_level_m + 0.001

    def slope(time_s, stored_hm3, draining):
        level_m = rest.level_m(stored_hm3[0])
        (least, most), capacity = rest.flows_m3s(level_m), gates.gated[0](level_m)
        release = min(capacity, np.interp(level_m, *np.array(radial.release_table).T))
        least, most = least + release, (most if level_m > study.normal_level_m - 1e-9 else least) + release
        arriving = inflow(time_s)
        return [(-most if draining else arriving - min(max(arriving, least), most)) / 1e6]

    def at_crest(_, stored_hm3, draining):
        return rest.level_m(stored_hm3[0]) - timed_m

    stored, top_hm3, crossings_s = [0.0], 0.0, []
    for span in [*pairwise(times_s), (times_s[-1], 20 * times_s[-1])]:
        options = {"rtol": 1e-9, "atol": 1e-11, "max_step": (span[1] - span[0]) / 100, "events": at_crest}
        at_crest.terminal = draining = span[1] > times_s[-1]
        if draining and at_crest(0, stored, True) < 0:
            break
        solution = solve_ivp(slope, span, stored, args=[draining], **options)
        stored, top_hm3 = solution.y[:, -1], max(top_hm3, solution.y.max())
        crossings_s += solution.t_events[0].tolist()
    return rest.level_m(top_hm3), (sum(crossings_s[1::2]) - sum(crossings_s[::2])) / 3600


@pytest.mark.parametrize("seed", [1, 2, 3, 5, 6, 7])
@pytest.mark.slow
def test_level_and_hours_agree_with_the_differential_equation(rich_dam, seed):
    study = rich_dam(seed)
    flood = study.floods[-1].scaled(4)
    routed, (level_m, hours) = route(study, flood, [study.normal_level_m]), integrate(study, flood)
    assert hours > 0
    assert routed.max_level_m[0] == pytest.approx(level_m, abs=0.001)
    assert routed.overtopping_hours[0] == pytest.approx(hours, rel=0.005)


@pytest.mark.parametrize("seed", range(36))
def test_volume_is_conserved_and_storage_is_never_negative(rich_dam, seed):
    study = rich_dam(seed)
    drain = study.outlets[-1].replace(
        weir=None, rating=((90, 0), (101, 30)), release_table=((90, 0), (99, 50))
    )
    starts_m = np.linspace(100, study.normal_level_m, 11)
    for dam in (study, study.replace(outlets=(*study.outlets, drain))):
        for flood in (dam.floods[-1].scaled(factor) for factor in (0.01, 1, 3)):
            routed = route(dam, flood, starts_m, to_the_end=True)
            before_hm3, after_hm3 = (
                np.array([*map(dam.storage_hm3, m)]) for m in (starts_m, routed.last_level_m)
            )
            assert routed.last_level_m.min() >= 100
            assert after_hm3 + routed.released_m3 / 1e6 == pytest.approx(
                before_hm3 + flood.volume_hm3, rel=1e-6
            )
            early = route(dam, flood, starts_m)
            for key in ("max_level_m", "peak_outflow_m3s", "overtopping_hours"):
                assert getattr(early, key) == pytest.approx(getattr(routed, key), rel=1e-9)


@pytest.mark.parametrize("seed", range(9))
def test_a_flood_routes_alike_alone_and_in_company(rich_dam, seed):
    study = rich_dam(seed)
    starts_m = np.random.default_rng(seed).uniform(100, study.normal_level_m, 37)
    together = np.array(route(study, study.floods[-1], starts_m))
    alone = np.hstack([route(study, study.floods[-1], [start_m]) for start_m in starts_m])
    assert together.tolist() == alone.tolist()


def test_a_reservoir_with_room_for_1000_m3_that_receives_3000_spills_2000(rich_dam):
    tank = {
        "normal_level_m": 101,
        "crest_level_m": 105,
        "storage_curve": [[100, 0], [110, 0.01]],
        "pool_levels": [],
    }
    flood = {"return_period_years": 100, "hydrograph": [[0, 0], [1, 0.5], [2, 0], [3, 1 / 3], [4, 0]]}
    gate = {"name": "a", "controlled": True, "reliability": 1, "rating": [[100, 0], [100.1, 1e6]]}
    for rule in (None, [[101, 0], [101.001, 1e4]]):
        study = rich_dam(0, **tank, floods=[flood], outlets=[gate | {"release_table": rule}])
        routed = route(study, study.floods[0], [100.0], to_the_end=True)
        assert routed.released_m3[0] == pytest.approx(2000, abs=0.01)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_a_higher_crest_or_better_gates_never_raise_the_chance_of_overtopping(rich_dam, seed):
    gates = {"outlet": "radial", "reliability": 0.7}
    changes = [
        {"raise_crest_m": 0.02},
        {"set_reliability": gates | {"common_cause_probability": 0.01}},
        {"set_reliability": gates | {"reliability": 0.9}},
        {"raise_crest_m": 0.5},
    ]
    codes = "ABCD"
    measures = [
        {"code": code, "cost": 1, "changes": [change]} for code, change in zip(codes, changes, strict=True)
    ]
    study = rich_dam(seed, measures=measures, flood_factor=2)
    chances = [assess(study.variant(None, list(codes[:count]))).overtopping_probability for count in range(5)]
    assert chances == sorted(chances, reverse=True)
    assert chances[-1] < chances[0]


@pytest.mark.parametrize("seed", range(12))
def test_branch_probabilities_sum_to_one(rich_dam, seed):
    study = rich_dam(seed)
    curve = study.replace(level_frequency=((1.5, study.normal_level_m), (500.0, study.crest_level_m)))
    pool = Pool.of(study)
    for found in (
        *(
            next(build(study, pool, 10**9))
            for build in (flood_branches, earthquake_branches, normal_branches)
        ),
        next(flood_branches(curve, pool, 10**9)),
    ):
        assert found.chance.min() >= 0
        assert math.fsum(found.chance * pool.chances[None][found.pool]) == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("seed", [1, 4, 7, 8])
@pytest.mark.slow
def test_totals_are_within_one_percent_of_converged(rich_dam, monkeypatch, seed):
    def totals():
        result = assess(rich_dam(seed, flood_factor=1.5))
        return [*(mode.failure_probability for mode in result.modes.values()), result.lives.incremental]

    ours = totals()
    monkeypatch.setattr(branches, "_sample", even_branches)
    monkeypatch.setattr(branches, "_cache", branches._SeriesCache())
    assert ours == pytest.approx(totals(), rel=0.01, abs=0)


@pytest.mark.parametrize(
    ("change", "routes"),
    [
        ({"set_preparedness": "C10"}, False),
        ({"scale_population": {"factor": 2}}, False),
        ({"scale_lives": {"factor": 0.5}}, False),
        ({"scale_damage": {"factor": 2}}, False),
        ({"scale_mode": {"mode": "erosion", "factor": 0.1}}, False),
        (
            {"set_reliability": {"outlet": "radial", "reliability": 0.99, "common_cause_probability": 0}},
            False,
        ),
        ({"raise_crest_m": 1}, True),
    ],
)
def test_only_a_change_to_the_hydraulics_is_routed_again(rich_dam, monkeypatch, change, routes):
    study = rich_dam(1, consequences=VILLAGE, measures=[{"code": "M", "cost": 1, "changes": [change]}])
    monkeypatch.setattr(branches, "_cache", branches._SeriesCache())
    hydrographs._routed_peaks.cache_clear()
    before = assess(study)
    calls, original = [], Reservoir.route
    monkeypatch.setattr(Reservoir, "route", lambda *args: calls.append(args) or original(*args))
    after = assess(study.variant(None, ["M"]))
    assert (after.lives, after.economic) != (before.lives, before.economic)
    assert bool(calls) == routes
