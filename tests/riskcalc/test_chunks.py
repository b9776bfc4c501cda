"""Branches are solved in chunks, and samples are taken in runs. Neither changes a figure."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from riskcalc import assess, branches, event_tree, load_study, parse_dam, sample_risk
from riskcalc.assessment import solve
from riskcalc.effort import seconds_to_solve
from riskcalc.samples import Samples
from riskcalc.uncertainty import Analysis
from tests.support.heavy import heavy_dam

EXAMPLES = Path(__file__).parents[2] / "examples"
CURVES = ("fn_curve", "fd_curve", "fn_bands")


def leaves(value, path=()):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, (*path, key)) if key not in CURVES else ()
    else:
        yield path, value


def assert_alike(found, wanted):
    near = {
        path: pytest.approx(value, rel=1e-9, abs=0) if isinstance(value, float) else value
        for path, value in leaves(wanted)
    }
    assert dict(leaves(found)) == near


def area_under(curve):
    losses, chances = np.array(curve).T
    return float((np.diff(losses, prepend=0) * chances).sum())


@pytest.fixture
def in_small_chunks(monkeypatch):
    def shrink():
        monkeypatch.setattr(event_tree, "_MOST_VALUES", 10_000)
        monkeypatch.setattr(branches, "_SERIES_IN_HAND", 2)

    return shrink


@pytest.mark.parametrize("name", ["gated-dam", "full-model-dam", "badajoz-gravity-dam"])
def test_an_assessment_in_chunks_has_the_same_figures_and_warnings(name, in_small_chunks):
    study = load_study(EXAMPLES / f"{name}.yaml")
    whole = assess(study).document()
    assert {sums.chunks for sums in solve(study).loadings} == {1}
    in_small_chunks()
    chunked = assess(study).document()

    assert solve(study).loadings[0].chunks > 1
    assert_alike(chunked, whole)
    for curve, kind in (("fn_curve", "lives"), ("fd_curve", "economic")):
        assert area_under(chunked[curve]) == pytest.approx(area_under(whole[curve]), rel=1e-9), kind
        assert chunked[curve][0][1] == pytest.approx(whole[curve][0][1], rel=1e-9)
        assert chunked[curve][-1][0] == pytest.approx(whole[curve][-1][0], rel=1e-3)


def test_a_failure_that_lessens_the_loss_is_named_from_any_chunk(gated, in_small_chunks):
    document = gated.document()
    harmless = {"lives": [[0, 0], [1e6, 1e-3]]}
    document["failure_modes"][1]["consequences"] = harmless
    in_small_chunks()
    [warning] = [text for text in assess(parse_dam(document)).warnings if text.startswith("More lives")]
    assert "for 'toe erosion'." in warning


def test_samples_in_chunks_have_the_same_spread(in_small_chunks):
    study = heavy_dam(units=(2,), pools=3, samples=300)
    whole = sample_risk(study).document()
    in_small_chunks()
    assert_alike(sample_risk(study).document(), whole)


@pytest.mark.parametrize(("samples", "uncertain_floods"), [(600, False), (12, True)])
def test_samples_in_runs_give_the_very_same_result(samples, uncertain_floods):
    study = heavy_dam(units=(2,), pools=2, samples=samples, uncertain_floods=uncertain_floods)
    length = Analysis(study).run_length(0)
    runs = [
        Analysis(study).samples(at, min(at + length, samples)).table() for at in range(0, samples, length)
    ]

    assert len(runs) > 2
    assert Analysis(study).result(Samples.of_table(np.hstack(runs))) == sample_risk(study)


@pytest.mark.slow
def test_four_times_the_branches_take_no_more_memory():
    def peak(pools):
        tracemalloc.start()
        try:
            assess(heavy_dam(units=(9, 9), pools=pools, more_modes=100))
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(24) < 1.3 * peak(6) < 400e6


def test_the_estimate_tells_an_ordinary_dam_from_a_heavy_one(gated):
    assert seconds_to_solve(gated) < 0.1
    assert seconds_to_solve(load_study(EXAMPLES / "full-model-dam.yaml")) < 0.5
    heavy = seconds_to_solve(heavy_dam(units=(19, 9, 9), pools=300))
    assert 20 < heavy < seconds_to_solve(heavy_dam(units=(19, 9, 9), pools=300, more_modes=200)) / 5
