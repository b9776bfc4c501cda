import os
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import riskcalc
from riskcalc import parse_dam
from riskcalc.routing import Reservoir


def route(study, start_m, peak_m3s, volume_hm3, *, to_the_end=False):
    reservoir = Reservoir.of(study, [outlet.units for outlet in study.outlets], peak_m3s)
    arrays = (np.array([float(value)]) for value in (start_m, peak_m3s, volume_hm3))
    return [float(row[0]) for row in reservoir.route(*arrays, to_the_end=to_the_end)[:4]]


def line(xs, ys, x):
    return np.interp(x, xs, ys) + max(x - xs[-1], 0) * (ys[-1] - ys[-2]) / (xs[-1] - xs[-2])


def integrate(study, start_m, peak_m3s, volume_hm3):
    """Peak level and outflow from the differential equation itself, sharing no code with the kernel."""
    levels, volumes = np.array(study.storage_curve).T
    times, flows = np.array(study.flood_shape).T
    flows = flows * peak_m3s / flows.max()
    times = times * volume_hm3 * 1e6 / np.trapezoid(flows, times)

    def outflow(time, storage_hm3):
        level = line(volumes, levels, storage_hm3)
        free, gates = 1.9 * study.crest_length_m * max(level - study.crest_level_m, 0) ** 1.5, 0
        for outlet in study.outlets:
            if weir := outlet.weir:
                head = min(
                    max(level - weir.sill_level_m, 0), 0.3 * weir.length_m / (weir.contraction or 1e-9)
                )
                flow = weir.coefficient * (weir.length_m - 2 * weir.contraction * head) * head**1.5
            else:
                flow = line(*np.array(outlet.rating).T, level)
            if not outlet.controlled:
                free += outlet.units * flow
            elif level >= study.normal_level_m - 1e-9:
                gates += outlet.units * flow
        return free + min(gates, max(0, np.interp(time, times, flows) - free))

    def slope(time, storage_hm3):
        return [(np.interp(time, times, flows) - outflow(time, storage_hm3[0])) / 1e6]

    storage, top_hm3, top_m3s = line(levels, volumes, start_m), 0, 0
    for span in pairwise(times):
        step = (span[1] - span[0]) / 50
        solution = solve_ivp(slope, span, [storage], rtol=1e-9, atol=1e-11, max_step=step, dense_output=True)
        assert solution.success
        samples = np.union1d(np.linspace(*span, 500), solution.t)
        storages = solution.sol(samples)[0]
        top_hm3 = max(top_hm3, storages.max())
        top_m3s = max(top_m3s, *map(outflow, samples, storages))
        storage = solution.y[0, -1]
    return line(volumes, levels, top_hm3), top_m3s


def assert_converged(study, start_m, peak_m3s, volume_hm3):
    level_m, outflow_m3s, *_ = route(study, start_m, peak_m3s, volume_hm3)
    true_level_m, true_outflow_m3s = integrate(study, start_m, peak_m3s, volume_hm3)
    assert level_m == pytest.approx(true_level_m, abs=0.001)
    assert outflow_m3s == pytest.approx(true_outflow_m3s, rel=0.005)


@pytest.mark.parametrize("name", ["badajoz", "caceres", "gated"])
@pytest.mark.parametrize("years", [10, 1000, 100_000])
def test_examples_agree_with_the_differential_equation(request, name, years):
    study = request.getfixturevalue(name)
    for start_m in (study.pool_levels[0][0], study.normal_level_m):
        assert_converged(study, start_m, *study.flood_at(years))


@pytest.mark.parametrize("seed", range(18))
def test_random_dams_agree_with_the_differential_equation(random_dam, seed):
    study = parse_dam(random_dam(seed))
    for (start_m, _), years in zip(study.pool_levels, (50_000, 30), strict=True):
        assert_converged(study, start_m, *study.flood_at(years))


@pytest.mark.parametrize("seed", range(45))
def test_volume_is_conserved(random_dam, seed):
    study = parse_dam(random_dam(seed))
    for start_m, _ in study.pool_levels:
        for years in (1.5, 100, 100_000):
            peak_m3s, volume_hm3 = study.flood_at(years)
            *peaks, last_m, released_m3 = route(study, start_m, peak_m3s, volume_hm3, to_the_end=True)
            kept_hm3 = study.storage_hm3(last_m) - study.storage_hm3(start_m)
            assert kept_hm3 + released_m3 / 1e6 == pytest.approx(volume_hm3, rel=1e-6)
            assert route(study, start_m, peak_m3s, volume_hm3)[:2] == pytest.approx(peaks, rel=1e-9)


@pytest.fixture
def tank(random_dam):
    """A tank of 1,000 m2, with its floor at 100 m and the given outlet."""

    def make(**outlet):
        levels = {"normal_level_m": 101, "crest_level_m": 105, "storage_curve": [[100, 0], [110, 0.01]]}
        return parse_dam(random_dam(0) | levels | {"pool_levels": [], "outlets": [{"name": "a", **outlet}]})

    return make


def test_a_steep_rating_spills_what_does_not_fit_and_does_not_ring(tank):
    study = tank(rating=[[101, 0], [101.001, 1e6]])
    level_m, outflow_m3s, _, released_m3 = route(study, 100, 5, 0.003, to_the_end=True)
    assert released_m3 == pytest.approx(2000, abs=0.01)
    assert level_m == pytest.approx(101, abs=1e-6)
    assert 4.999 < outflow_m3s <= 5 + 1e-9


def test_an_outlet_below_the_floor_empties_the_pool_and_no_more(tank):
    study = tank(rating=[[90, 0], [101, 50]])
    level_m, _, last_m, released_m3 = route(study, 101, 5, 0.003, to_the_end=True)
    assert (level_m, last_m) == (101, 100)
    assert released_m3 == pytest.approx(4000)


def test_gates_hold_the_normal_level_while_they_can(tank):
    study = tank(controlled=True, reliability=1, rating=[[100, 0], [101, 10], [102, 11]])
    assert route(study, 100, 9, 1)[:2] == pytest.approx([101, 9])
    assert route(study, 100, 12, 1)[0] > 102


def test_a_flat_stretch_of_storage_is_passed_at_once(random_dam):
    document = random_dam(1) | {"outlets": [], "pool_levels": [], "normal_level_m": 100, "crest_level_m": 110}
    study = parse_dam(document | {"storage_curve": [[100, 0], [104, 0], [110, 6]]})
    assert route(study, 100, 50, 2)[0] == pytest.approx(106, abs=1e-6)


def run_python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True, **options)


def test_reading_a_study_loads_neither_numba_nor_scipy(examples):
    code = f"""
import sys, riskcalc
study = riskcalc.load_study({str(examples / "gated-dam.yaml")!r}).variant(None, ["PEP"])
study.fingerprint(), study.storage_hm3(300), study.flood_at(50), study.lives_lost_on_failure()
print(sorted({{"numba", "scipy", "django"}} & set(sys.modules)))
"""
    assert run_python(code, cwd=examples.parent).stdout.strip() == "[]"


@pytest.mark.slow
def test_routing_works_with_nowhere_to_cache_the_kernel(examples, tmp_path):
    package = tmp_path / "riskcalc"
    shutil.copytree(Path(riskcalc.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    # A file in a folder's place stops even root from writing there.
    blocked = package / "__pycache__"
    blocked.touch()
    environment = os.environ | dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    code = f"""
import riskcalc
print(riskcalc.__file__)
print(riskcalc.assess(riskcalc.load_study({str(examples / "gated-dam.yaml")!r})).verdict.status)
"""
    lines = run_python(code, cwd=tmp_path, env=environment).stdout.splitlines()
    assert lines == [str(package / "__init__.py"), "intolerable"]
