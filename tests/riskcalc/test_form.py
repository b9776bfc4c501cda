import math

import numpy as np
import pytest

from riskcalc.form import solve_form


def solve(margin, variables=2, **options):
    return solve_form(lambda points: margin(*points.T), variables, **options)


@pytest.mark.parametrize("index", [3.0, -1.5, 0.0, 1e-4])
@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_plane_gives_its_signed_distance_whatever_the_unit(index, unit):
    result = solve(lambda x, y, _: unit * (index - 0.6 * x + 0.8 * y), 3)
    assert result.status == "converged"
    assert result.reliability_index == pytest.approx(index, abs=1e-5)
    assert result.design_point == pytest.approx((0.6 * index, -0.8 * index, 0), abs=1e-3)
    assert result.shares == pytest.approx((0.36, 0.64, 0), abs=1e-3)
    assert result.probability == pytest.approx(math.erfc(index / math.sqrt(2)) / 2, rel=1e-4)


@pytest.mark.parametrize(
    ("margin", "index"),
    [
        pytest.param(lambda x, y: 1 - np.maximum(x + y - 3, 0), 4 / math.sqrt(2), id="flat at the origin"),
        pytest.param(lambda x, y: np.maximum(2 - x, 3 - y), math.sqrt(13), id="on a corner"),
        pytest.param(lambda x, y: np.minimum(0.1 * (4 - x), 10 * (3 - y)), 3, id="downhill leads further"),
        pytest.param(lambda x, y: 3 - x - y**2 / 2, math.sqrt(5), id="downhill leads to a saddle"),
        pytest.param(lambda x, y: 3 - x * y, math.sqrt(6), id="no slope at the origin"),
        pytest.param(lambda x, y: np.hypot(x - 3, y - 4) - 0.5, 4.5, id="an island of failure"),
        pytest.param(lambda x, y: 0.99 - np.tanh(x), math.atanh(0.99), id="a bounded load"),
        pytest.param(lambda x, y: np.where(y > 5, np.nan, 2 - x), 2, id="undefined further out"),
    ],
)
def test_awkward_limit_states(margin, index):
    assert solve(margin).reliability_index == pytest.approx(index, rel=1e-3)


def test_a_corner_among_many_variables():
    result = solve_form(
        lambda u: np.maximum(2 - u[:, :4].sum(axis=1) / 2, 3 - u[:, 4] - u[:, 5] ** 3 / 99), 12
    )
    assert result.reliability_index == pytest.approx(math.sqrt(13), rel=1e-3)


def test_what_cannot_fail_within_reach_is_negligible():
    for margin in (lambda x, y: 1.01 - np.tanh(x), lambda x, y: 1 + 0 * x, lambda x, y: 6.01 - x):
        result = solve(margin, reach=6)
        assert (result.status, result.reliability_index, result.probability) == ("negligible", None, 0)


def test_a_failure_just_within_reach_is_found_among_many_variables():
    result = solve_form(lambda u: 5.95 - u.sum(axis=1) / math.sqrt(12), 12, reach=6)
    assert result.reliability_index == pytest.approx(5.95)


def test_what_cannot_survive_is_certain():
    result = solve(lambda x, y: np.tanh(x) - 2)
    assert (result.status, result.probability) == ("certain", 1)


@pytest.mark.parametrize(
    ("margin", "cause"),
    [
        (lambda x, y: np.nan * x, "not a number"),
        (lambda x, y: np.where(y > 1, np.nan, 3 - x), "not a finite number"),
        (lambda x, y: np.where(y > 1, np.nan, 1.0), "not a finite number"),
        (lambda x, y: np.where(x + y > 3, -1.0, 1.0), "jumps"),
        (lambda x, y: 0 * x, "no slope"),
    ],
)
def test_no_figure_is_given_where_it_does_not_converge(margin, cause):
    result = solve(margin)
    assert (result.status, result.reliability_index, result.probability) == ("not_converged", None, None)
    assert cause in result.note


def test_wavy_surfaces_never_give_a_wrong_index():
    random, axis = np.random.default_rng(5), np.linspace(-6, 6, 601)
    x, y = np.meshgrid(axis, axis)
    converged = 0
    for a, b, c, d in random.uniform(-1, 1, (20, 4)):

        def margin(x, y, a=a, b=b, c=c, d=d):
            return np.maximum(3 - x + a * np.sin(2 * y + d) + b * y**2 / 4, 1 + c * y - x / 2)

        result = solve(margin)
        if result.status != "not_converged":
            converged += 1
            assert result.reliability_index == pytest.approx(
                np.hypot(x, y)[margin(x, y) <= 0].min(), abs=0.02
            )
    assert converged >= 18
