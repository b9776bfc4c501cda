import math
import random

import pytest

import riskcalc
from screening import (
    DamFacts,
    FloodRule,
    Sample,
    calibrate,
    find_remedies,
    fit_power_law,
    resolve_inputs,
    routed_overtopping_probability,
    screen,
)
from tests.verification.comparison import ROOT
from tests.verification.screening import published_fit, thirty_dams


def test_the_calibration_sample_of_fluixa_sanmartin():
    fit = published_fit()

    assert fit.dams == 22
    assert (round(fit.published.rmse, 2), round(fit.published.nash_sutcliffe, 2)) == (1.06, 0.84)
    _, alpha, t1, t2, _ = fit.coefficients
    assert (round(alpha, 3), round(t1, 2), round(t2, 4), round(fit.in_sample.rmse, 2)) == (
        0.420,
        3.68,
        0.0453,
        1.02,
    )
    assert fit.leave_one_out.rmse > fit.in_sample.rmse
    assert fit.in_sample.pearson_r**2 >= fit.in_sample.nash_sutcliffe > fit.leave_one_out.nash_sutcliffe


def test_known_coefficients_are_recovered():
    draw = random.Random(1)
    ratios = [(draw.uniform(0, 1), draw.uniform(0, 1.5)) for _ in range(12)]
    fit = calibrate(Sample(s, c, (0.1 / (s * s + 0.8 * c * c + 0.1)) ** 3) for s, c in ratios)
    assert fit.coefficients[1:] == pytest.approx((0.8, 3, 0.1, 0.001), rel=1e-4)
    assert fit.leave_one_out.rmse < 1e-4


@pytest.mark.parametrize(
    ("samples", "reason"),
    [
        ([Sample(0.1 * n, 0.5, 1e-3 / n) for n in range(1, 8)] + [Sample(1, 1, 0)], "there are 7"),
        ([Sample(0.2, 0.5, 1e-3 / n) for n in range(1, 12)], "do not determine"),
        ([Sample(0.1 * n, 0.05 * n, 1e-3 / n**3) for n in range(1, 12)], "do not determine"),
        ([Sample(math.nan, 0.5, 1e-3)] * 9, "finite"),
    ],
)
def test_dams_that_cannot_bear_a_fit_are_refused(samples, reason):
    with pytest.raises(ValueError, match=reason):
        calibrate(samples)


def test_the_routed_probability_ignores_low_pools_and_low_outlets():
    study = riskcalc.load_study(ROOT / "examples/caceres-embankment-dam.yaml")
    routed = routed_overtopping_probability(study)
    assert routed > riskcalc.assess(study).overtopping_probability
    assert routed_overtopping_probability(study.variant(measures=["MOD"])) == routed


@pytest.mark.parametrize(("code", "inputs"), [dam[:2] for dam in thirty_dams()])
def test_each_remedy_is_just_enough(code, inputs):
    now, found = screen(inputs).screening_class, find_remedies(inputs)
    if now == "A":
        assert found is None
        return

    def with_gates(reliability):
        gates = tuple(spillway._replace(gate_reliability=reliability) for spillway in inputs.gated_spillways)
        return inputs._replace(gated_spillways=gates)

    for share, expected in ((0.999, now), (1.001, found.target)):
        changed = [
            inputs._replace(
                freeboard_volume_hm3=inputs.freeboard_volume_hm3 + share * found.extra_freeboard_volume_hm3
            ),
            inputs._replace(
                ungated_capacity_m3s=inputs.ungated_capacity_m3s + share * found.extra_ungated_capacity_m3s
            ),
        ]
        assert [screen(dam).screening_class for dam in changed] == [expected, expected]
        if found.gate_reliability:
            assert screen(with_gates(share * found.gate_reliability)).screening_class == expected
    if not found.gate_reliability:
        assert screen(with_gates(1)).screening_class == now


def test_better_gates_can_be_enough():
    facts = DamFacts("gravity", 2, 0, 600, 1, 0.5, 10, 500)
    assert 0.5 < find_remedies(resolve_inputs(facts)).gate_reliability < 1


def test_a_power_law_is_recovered_with_its_scatter():
    areas = [10, 10, 100, 100, 1000, 1000]
    law = fit_power_law((area, 8 * area**0.6 * 2 ** (-1) ** index) for index, area in enumerate(areas))
    assert (law.factor, law.exponent) == pytest.approx((8, 0.6))
    assert law.error_factor == pytest.approx(2 ** math.sqrt(6 / 4))


@pytest.mark.parametrize(
    ("pairs", "reason"),
    [
        ([(n, n) for n in range(1, 5)], "there are 4"),
        ([(100 + n, n) for n in range(1, 9)], "too alike"),
        ([(n, 1 / n) for n in range(1, 9)], "do not grow"),
    ],
)
def test_a_power_law_that_would_mislead_is_refused(pairs, reason):
    with pytest.raises(ValueError, match=reason):
        fit_power_law(pairs)


def test_a_rule_used_outside_its_range_says_so():
    rule = FloodRule(8, 0.5, smallest_area_km2=10, largest_area_km2=100)

    def assumed(**facts):
        return resolve_inputs(DamFacts(**facts), flood_rule=rule).assumptions

    assert assumed(catchment_area_km2=100) == ("peak_from_rule",)
    assert assumed(catchment_area_km2=101) == ("peak_from_rule", "rule_extrapolated")
    assert assumed(catchment_area_km2=101, flood_peak_m3s=5) == ()
