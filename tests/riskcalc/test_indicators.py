import pytest

from riskcalc import StudyError, compare_indicators, parse_plan
from riskcalc.indicators import INDICATORS
from tests.riskcalc.plans import order, reasons, solve, structure

MEMBRILLERA = (1e-3, 0.1224, 146_187)


def first_value(measure, **settings):
    return solve(structure("A", {"M": measure}, base=MEMBRILLERA), **settings).steps[0].indicator


def test_the_figures_of_membrillera():
    emergency_plan, curtain = (46_886, 1, 0.0353 / 0.1224, 1), (27_464, 1, 1, 28_668 / 146_187)
    assert first_value(emergency_plan) == pytest.approx(538_000, rel=1e-3)
    disproportion = first_value(emergency_plan, indicator="disproportion", value_of_preventing_fatality=1.8e6)
    assert disproportion == pytest.approx(0.30, abs=0.005)
    assert first_value(curtain, indicator="benefit_cost") == pytest.approx(4.28, abs=0.005)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"indicator": "csls"}, 100_000 / 0.0612),
        ({"indicator": "acsls"}, (100_000 - 73_093.5) / 0.0612),
        ({"indicator": "ewacsls"}, (100_000 - 73_093.5) / 0.0612 / 10),  # 1e-3 to 1e-5 counts only to 1e-4
        ({"indicator": "ewacsls", "equity_exponent": 2}, (100_000 - 73_093.5) / 0.0612 / 100),
        ({"indicator": "benefit_cost"}, 0.730935),
        ({"indicator": "cost_per_failure"}, 100_000 / 0.00099),
        ({"indicator": "two_stage"}, 100_000 / 0.00099),
    ],
)
def test_each_indicator_by_hand(settings, expected):
    assert first_value((100_000, 0.01, 0.5, 0.5), **settings) == pytest.approx(expected)


@pytest.mark.parametrize("indicator", INDICATORS)
def test_no_indicator_divides_by_zero(indicator):
    measures = {"FREE": (0, 1, 0.5, 1), "IDLE": (0, 1, 1, 1), "PAYS": (1, 1, 1, 0.5), "WORSE": (0, 1, 2, 1)}
    safe = structure("B", {"X": (5, 1, 1, 1)}, base=(0, 0, 0))
    result = solve(structure("A", measures), safe, indicator=indicator, value_of_preventing_fatality=1)
    assert order(result) == ["A.PAYS", "A.FREE"]
    assert reasons(result).keys() == {"IDLE", "WORSE", "X"}


def test_only_benefit_cost_takes_what_saves_only_money():
    dam = structure("A", {"MONEY": (800, 1, 1, 0.5), "LIVES": (10, 1, 0.5, 1)})
    assert order(solve(dam, indicator="benefit_cost")) == ["A.MONEY", "A.LIVES"]
    assert order(solve(dam)) == ["A.LIVES"]


def test_two_stages_first_bring_structures_under_the_limit():
    likely = structure("A", {"ONE": (1e5, 0.05, 0.5, 1), "TWO": (2e5, 0.05, 0.5, 1)}, base=(1e-3, 1e-3, 0))
    deadly = structure("B", {"PLAN": (10, 1, 0.5, 1)}, base=(1e-5, 1, 0))
    result = solve(likely, deadly, indicator="two_stage")
    assert order(result) == ["A.ONE", "B.PLAN", "A.TWO"]
    assert [step.basis for step in result.steps] == ["cost_per_failure", "acsls", "acsls"]
    assert order(solve(likely, deadly))[0] == "B.PLAN"


def test_justification_limits_of_another_currency():
    dam = structure("A", {"M": (100, 1, 0.5, 1)})  # 20,000 a life
    assert solve(dam, currency="MXN").steps[0].justification is None
    graded = solve(dam, currency="MXN", justification_limits=[1e4, 2e4, 3e4])
    assert graded.steps[0].justification == "strong"
    with pytest.raises(StudyError, match="above the one before"):
        solve(dam, justification_limits=[3, 2, 1])


def test_disproportion_needs_a_value():
    with pytest.raises(StudyError, match="value_of_preventing_fatality: The indicator 'disproportion' needs"):
        solve(indicator="disproportion")


def test_comparing_indicators_gives_each_its_own_curve():
    dam = structure("A", {"MONEY": (800, 1, 1, 0.5), "LIVES": (10, 1, 0.5, 1)})
    curves = compare_indicators(parse_plan({"currency": "EUR", "indicator": "csls", "structures": [dam]}))
    assert next(iter(curves)) == "csls"
    assert curves.keys() == set(INDICATORS) - {"disproportion"}
    assert [point.economic for point in curves["benefit_cost"]] == [1000, 500, 500]
    assert [point.economic for point in curves["acsls"]] == [1000, 1000]


def test_the_step_at_which_a_structure_becomes_tolerable():
    bad = structure("A", {"ONE": (1, 1, 0.5, 1), "TWO": (9, 1, 0.1, 1), "THREE": (99, 1, 0.5, 1)})
    good = structure("B", {}, base=(1e-6, 1e-6, 0))
    hopeless = structure("C", {}, base=(1e-2, 1, 0))
    progress = solve(bad, good, hopeless).structures
    assert [(each.structure, each.tolerable_at) for each in progress] == [("A", 2), ("B", 0), ("C", None)]
