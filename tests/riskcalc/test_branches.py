import math

import numpy as np
import pytest

from riskcalc import assess, branches, parse_dam, routing
from riskcalc.branches import Pool
from riskcalc.event_tree import solve_trees
from riskcalc.routing import Reservoir


def totals(study):
    result = assess(study)
    return [
        result.failure_probability,
        result.overtopping_probability,
        *(mode.failure_probability for mode in result.modes.values()),
        *(x for risk in (result.lives, result.economic) for x in (risk.incremental, risk.non_failure)),
    ]


def even_branches(start, count, loads_at, corners):
    """The midpoints of 20,000 even slices of ln T, in place of the product's own choice and weights."""
    edges = np.linspace(0, start[-1], 20_001)
    at = np.append((edges[:-1] + edges[1:]) / 2, edges[-1])
    chances = -np.diff(np.append(np.exp(-edges), 0))
    return [np.vstack([chances, loads_at(np.full(len(at), series), at)]) for series in range(count)]


@pytest.fixture
def converged(monkeypatch):
    def solve(study):
        with monkeypatch.context() as patch:
            patch.setattr(branches, "_sample", even_branches)
            patch.setattr(branches, "_cache", branches._SeriesCache())
            patch.setattr("riskcalc.assessment._extended", lambda *_: None)
            patch.setattr(routing, "_RATING_TOLERANCE_M", 2e-5)
            return totals(study)

    return solve


@pytest.mark.parametrize("name", ["badajoz", "caceres", "gated"])
def test_example_totals_are_within_one_percent_of_converged(request, converged, name):
    study = request.getfixturevalue(name)
    assert totals(study) == pytest.approx(converged(study), rel=0.01, abs=0)


@pytest.mark.parametrize(
    "seed", [*range(6), 20, 44]
)  # the last two bend sharply just past a loss curve's start
def test_random_totals_are_within_one_percent_of_converged(random_dam, converged, seed):
    study = parse_dam(random_dam(seed))
    assert totals(study) == pytest.approx(converged(study), rel=0.01, abs=0)


@pytest.mark.parametrize("years", [9_150, 9_400])
def test_failure_that_starts_just_short_of_the_rarest_flood(badajoz, converged, years):
    study = parse_dam(badajoz.document() | {"max_return_period_years": years, "pool_levels": []})
    ours = totals(study)
    assert 0 < ours[0] < 1e-6
    assert ours == pytest.approx(converged(study), rel=0.01, abs=0)


def test_earthquake_probability_matches_its_closed_form(gated):
    # 0.1 g at 500 years, and failure certain from 0.06 g: exceeded once in 500 ** 0.6 years.
    mode = {
        "name": "a",
        "loading": "earthquake",
        "steps": [{"by": "pga_g", "curve": [[0.06, 0], [0.060001, 1]]}],
    }
    study = parse_dam(
        gated.document() | {"earthquakes": [[500, 0.1]], "failure_modes": [mode], "measures": []}
    )
    assert assess(study).failure_probability == pytest.approx(500**-0.6, rel=0.002)


@pytest.mark.parametrize("name", ["badajoz", "caceres", "gated"])
def test_branch_probabilities_of_each_loading_sum_to_one(request, name):
    for tree in solve_trees(request.getfixturevalue(name)):
        assert tree.chance.min() >= 0
        assert math.fsum(tree.chance) == pytest.approx(1, abs=1e-12)


def test_pool_levels_are_capped_at_normal_and_rescaled(badajoz):
    levels = {"summer": [[480, 0.5], [489, 0.495]], "winter": [[486.5, 1]]}
    pool = Pool.of(parse_dam(badajoz.document() | {"pool_levels": levels}))
    assert pool.levels_m.tolist() == [480, 486.5]
    assert pool.chances["summer"] == pytest.approx([0.333 * 0.5 / 0.995, 0.333 * 0.495 / 0.995])
    assert pool.chances["winter"] == pytest.approx([0, 0.667])


def test_changes_that_leave_the_hydraulics_alone_route_nothing(gated, monkeypatch):
    monkeypatch.setattr(branches, "_cache", branches._SeriesCache())
    calls, route = [], Reservoir.route
    monkeypatch.setattr(Reservoir, "route", lambda *args: calls.append(args) or route(*args))
    list(solve_trees(gated))
    assert calls
    calls.clear()
    list(solve_trees(gated.variant(None, ["GATES", "DRAIN", "POOL", "PEP"])))
    assert not calls


def test_the_cache_is_bounded_and_changes_no_figure(gated, monkeypatch):
    expected = assess(gated)
    monkeypatch.setattr(branches, "_cache", branches._SeriesCache())
    monkeypatch.setattr(branches, "_CACHED_BYTES", 60_000)
    assess(gated.variant(None, ["POOL"]))
    assert assess(gated) == expected
    assert (
        0 < sum(rows.nbytes for kept in branches._cache._series.values() for rows in kept.values()) <= 60_000
    )
