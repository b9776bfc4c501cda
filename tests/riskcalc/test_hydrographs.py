import json

import numpy as np
import pytest

from riskcalc import StudyError, assess, parse_dam
from riskcalc.flood_loads import Inflows
from riskcalc.hydrographs import route_hydrographs, route_listed_floods
from riskcalc.routing import Reservoir
from tests.verification import hydraulics

TWO_PEAKS = [[2, 0], [10, 2000], [20, 500], [30, 2450], [50, 0]]


def with_hydrograph(gated, **more):
    document = gated.document() | more
    document["floods"][2] = {"return_period_years": 1000, "hydrograph": TWO_PEAKS}
    return parse_dam(document)


def problems(document):
    with pytest.raises(StudyError) as error:
        parse_dam(document)
    return {problem.field: problem.message for problem in error.value.problems}


def test_a_hydrograph_gives_its_peak_and_volume_and_is_written_back_alone(gated):
    study = with_hydrograph(gated)
    assert study.flood_at(1000) == pytest.approx((2450, (8000 + 12_500 + 14_750 + 24_500) * 0.0036))
    assert study.document()["floods"][2] == {"return_period_years": 1000, "hydrograph": TWO_PEAKS}
    assert parse_dam(study.document()) == study
    assert study.fingerprint() != gated.fingerprint()


@pytest.mark.parametrize(
    ("flood", "field", "reason"),
    [
        ({"hydrograph": TWO_PEAKS, "peak_m3s": 2450}, "peak_m3s", "follows from the hydrograph"),
        ({"peak_m3s": 2450}, "volume_hm3", "required"),
        ({"peak_m3s": 0, "volume_hm3": 200}, "peak_m3s", "above 0"),
        ({"hydrograph": [[0, 0], [5, 0]]}, "hydrograph", "0 throughout"),
        ({"hydrograph": [[0, 0], [5, 9], [5, 0]]}, "hydrograph[2]", "hour must rise"),
        ({"hydrograph": [[0, 0], [900, 100], [1000, 0]]}, "hydrograph", "flood peak must not fall"),
    ],
)
def test_a_bad_flood_is_refused(gated, flood, field, reason):
    document = gated.document()
    document["floods"][2] = {"return_period_years": 1000, **flood}
    assert reason in problems(document)[f"floods[2].{field}"]


def test_a_hydrograph_lends_its_shape_down_to_the_flood_before_it(gated):
    study = with_hydrograph(gated)
    plain = study.replace(floods=tuple(flood.replace(hydrograph=None) for flood in study.floods))
    years = np.array([50, 100, 101, 500, 1000, 1001, 50_000])

    def levels_m(dam):
        start = [Reservoir.of(dam, [1], 6000)], np.array([310.0]), np.zeros(len(years), dtype=np.intp)
        return Inflows.of(dam).route(*start, np.log(years))[0]

    lent, triangular = levels_m(plain.replace(flood_shape=study.floods[2].hydrograph)), levels_m(plain)
    assert np.abs(lent - triangular).min() > 0.01
    assert levels_m(study) == pytest.approx(np.where((years > 100) & (years <= 1000), lent, triangular))


def test_triangles_given_as_hydrographs_give_the_same_risk(gated):
    floods = [
        {
            "return_period_years": flood.return_period_years,
            "hydrograph": [[0, 0], [hours, flood.peak_m3s], [2 * hours, 0]],
        }
        for flood in gated.floods
        for hours in [flood.volume_hm3 / flood.peak_m3s / 0.0036]
    ]
    result = assess(parse_dam(gated.document() | {"floods": floods}))
    assert result.lives.incremental == pytest.approx(assess(gated).lives.incremental, rel=1e-3)


def test_the_flood_factor_is_a_scaling_of_every_flood(gated):
    study = with_hydrograph(gated, scenarios={"wet": [{"scale_floods": [[0, 1.2]]}]})
    by_factor, by_change = with_hydrograph(gated, flood_factor=1.2), study.variant("wet")
    assert by_factor.flood_at(1000) == pytest.approx(1.2 * np.array(study.flood_at(1000)))
    assert assess(by_factor).failure_probability == pytest.approx(assess(by_change).failure_probability)
    assert route_listed_floods(by_factor) == route_listed_floods(by_change)
    assert route_hydrographs(by_factor) == route_hydrographs(parse_dam(by_change.document()))


def test_an_uncertain_flood_factor_of_mean_one_is_kept(gated):
    spread = {"distribution": "lognormal", "mean": 1, "cov": 0.2}
    study = parse_dam(gated.document() | {"flood_factor": spread, "uncertainty": {"samples": 50}})
    assert study.document()["flood_factor"] == spread
    assert study.fingerprint() == gated.fingerprint()


@pytest.mark.parametrize("seed", range(9))
def test_plotted_floods_peak_as_the_result_does_and_keep_their_volume(random_dam, seed):
    study = parse_dam(random_dam(seed))
    plots = route_hydrographs(study)
    for plot, peaks, flood in zip(plots, route_listed_floods(study), study.floods, strict=True):
        assert len(plot.hours) <= 150
        assert np.diff(plot.hours).min() > 0
        assert max(plot.inflow_m3s) == pytest.approx(flood.peak_m3s)
        assert max(plot.level_m) == pytest.approx(peaks.max_level_m, abs=1e-3)
        assert max(plot.outflow_m3s) == pytest.approx(peaks.peak_outflow_m3s, rel=2e-3)
        kept_hm3 = study.storage_hm3(plot.level_m[-1]) - study.storage_hm3(plot.level_m[0])
        released_hm3 = np.trapezoid(plot.outflow_m3s, plot.hours) * 0.0036
        assert kept_hm3 + released_hm3 == pytest.approx(flood.volume_hm3, rel=0.01)
        assert json.loads(json.dumps(plot.document()))["level_m"] == list(plot.level_m)


def test_a_plot_keeps_the_hydrographs_own_clock(gated):
    plot = route_hydrographs(with_hydrograph(gated))[2]
    assert np.interp([2, 10, 20, 30], plot.hours, plot.inflow_m3s) == pytest.approx(
        [0, 2000, 500, 2450], abs=3
    )
    assert route_hydrographs(gated.replace(decommissioned=True)) == ()


def test_john_martin_dam_does_not_ring_where_hec_hms_does():
    study, runs = hydraulics.john_martin()
    theirs = runs[2]
    assert theirs["outflow_cfs"].max() > theirs["inflow_cfs"].max()
    times_s = theirs["time_hr"] * 3600.0
    inflows_m3s = theirs["inflow_cfs"] * hydraulics.M3S_PER_CFS
    reservoir = Reservoir.of(study, [1], inflows_m3s.max())
    _, outflows_m3s = reservoir.trace(study.normal_level_m, times_s, inflows_m3s)

    def turns(flows):
        changes = np.diff(flows)
        return np.count_nonzero(np.diff(np.sign(changes[np.abs(changes) > 1e-3 * flows.max()])))

    assert route_listed_floods(study)[2].peak_outflow_m3s <= inflows_m3s.max()
    assert turns(outflows_m3s) <= turns(inflows_m3s)
    assert turns(outflows_m3s) < turns(theirs["outflow_cfs"])
