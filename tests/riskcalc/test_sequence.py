import json

import numpy as np
import pytest

from riskcalc import StudyError, load_study, parse_plan, solve_plan
from riskcalc.formulas import annualised_cost
from riskcalc.outcomes import Outcome
from tests.riskcalc.plans import order, reasons, solve, structure


def test_annualised_cost():
    assert annualised_cost(1000, 7, 0.05, None) == 57
    assert annualised_cost(1000, 0, 0.05, 20) == pytest.approx(80.2426)
    assert annualised_cost(1000, 0, 0, 20) == 50


def test_measures_that_pay_come_first_and_useless_ones_are_left_out():
    measures = {
        "CHEAP": (1, 1, 0.5, 1),
        "PAYS": (100, 1, 0.9, 0.5),
        "PAYS_MORE": (10, 1, 1, 0.8),
        "SAVES": (-5, 1, 1, 1),
        "RAISES": (1, 1, 1.1, 0.1),
        "NOTHING": (0, 0.5, 1 - 1e-8, 1),
    }
    result = solve(structure("A", measures))
    assert order(result) == ["A.SAVES", "A.PAYS_MORE", "A.PAYS", "A.CHEAP"]
    assert [step.basis for step in result.steps] == ["pays_for_itself"] * 3 + ["acsls"]
    assert [step.indicator for step in result.steps[:3]] == [None, None, pytest.approx(-300_000)]
    assert "raises the life risk" in reasons(result)["RAISES"]
    assert "saves no lives" in reasons(result)["NOTHING"]


def test_ties_go_by_structure_then_measure():
    measures = {"Y": (10, 1, 0.5, 1), "X": (10, 1, 0.5, 1)}
    assert order(solve(structure("B", measures), structure("A", measures))) == ["A.X", "B.X", "A.Y", "B.Y"]


def test_a_guideline_lifts_the_stop_only_while_it_is_failed():
    dear = structure("A", {"ONE": (1e6, 1, 0.05, 1), "TWO": (2e6, 1, 0.05, 1)})
    no_lives = {"WALL": (9, 0.05, 1, 1), "ROCK": (1, 0.5, 1, 1), "MORE": (99, 0.5, 1, 1)}
    structures = (dear, structure("B", no_lives, base=(1e-3, 0, 0)))
    assert order(solve(*structures, stop_above_acsls=1e6)) == []
    result = solve(*structures, stop_above_acsls=1e6, guideline="usbr-2011")
    assert order(result) == ["A.ONE", "B.ROCK", "B.WALL"]
    assert [step.basis for step in result.steps] == ["guideline"] * 3
    assert [step.after.verdict for step in result.steps] == ["tolerable", "intolerable", "tolerable"]
    assert "above the plan's limit" in reasons(result)["TWO"]


def test_after_and_excludes():
    measures = {"A": (5, 1, 0.5, 1), "B": (1, 1, 0.5, 1), "C": (50, 1, 0.5, 1), "D": (1, 1, 0.5, 1)}
    result = solve(structure("S", measures, B={"after": ["A"]}, C={"excludes": ["B"]}, D={"after": ["C"]}))
    assert order(result) == ["S.A", "S.B"]
    assert "cannot go with B" in reasons(result)["C"]
    assert "needs C first" in reasons(result)["D"]


@pytest.mark.parametrize("seed", range(10))
def test_the_sequence_equals_one_that_revalues_everything_at_each_step(seed):
    random = np.random.default_rng(seed)
    structures = [
        structure(code, {name: (random.uniform(2e3, 9e4), *random.uniform(0.2, 1.1, 3)) for name in "WXYZ"})
        for code in "ABCD"
    ]
    risk = {(s["code"], frozenset(row[1])): row[3:] for s in structures for row in s["outcomes"]}
    chosen, expected = {s["code"]: frozenset() for s in structures}, []
    while True:
        options = []
        for code, measure in ((s["code"], measure) for s in structures for measure in s["measures"]):
            lives, money = np.subtract(risk[code, chosen[code]], risk[code, chosen[code] | {measure["code"]}])
            if lives > 0 and (acsls := (measure["annual_cost"] - money) / lives) <= 5e7:
                options.append((acsls, code, measure["code"]))
        if not options:
            break
        _, code, name = min(options)
        chosen[code] |= {name}
        expected.append(f"{code}.{name}")
    result = solve(*structures, stop_above_acsls=5e7)
    assert order(result) == expected
    assert len(result.steps) + len(result.left_out) == 16
    assert result.curves[-1].lives == pytest.approx(sum(risk[item][0] for item in chosen.items()))


def test_an_empty_plan_has_no_steps():
    assert solve(stages=["present", "2050"]).steps == ()


def test_a_missing_outcome_is_reported_and_never_counted_as_zero():
    table = structure("A", {"X": (1, 1, 0.5, 1), "Y": (9, 1, 0.5, 1)})
    table["outcomes"] = [*table["outcomes"][:2], ["2050", [], 1e-4, 1, 1]]
    result = solve(table, stages=["present", "2050"])
    assert order(result) == ["A.X"]
    assert "No outcome is tabulated for X, Y" in reasons(result)["Y"]
    assert (result.curves[-1].scenario, result.curves[-1].lives) == ("2050", None)
    assert len(result.warnings) == 2


def test_a_structure_without_a_stage_keeps_its_present_data(badajoz, gated):
    result = solve({"study": badajoz.document()}, {"study": gated.document()}, stages=["2050"])
    assert any("no scenario '2050' for DEMO-GATED" in warning for warning in result.warnings)
    first = next(step for step in result.steps if step.structure == "DEMO-GATED")
    assert first.before.lives == Outcome.of(gated).lives


def test_measures_that_do_not_fit_together_are_left_out(gated):
    add = {"add_outlet": {"name": "new", "weir": {"sill_level_m": 310, "length_m": 20, "coefficient": 2}}}
    measures = [{"code": code, "cost": cost, "changes": [add]} for code, cost in (("A", 1), ("B", 2))]
    result = solve({"study": gated.document() | {"measures": measures}})
    assert order(result) == ["DEMO-GATED.A"]
    assert "already has an outlet 'new'" in reasons(result)["B"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"stages": ["2100"]}, r"stages\[0\].*'2100'"),
        ({"currency": "USD"}, "valued in EUR, but the plan in USD"),
        ({"discount_rate": 5}, "write 0.05"),
        ({"indicator": "acsl"}, "Did you mean 'acsls'"),
        ({"structures": [{"study": "dam.yaml"}]}, "Put it inline"),
        ({"structures": [{"code": "A"}]}, "a code and outcomes"),
        ({"structures": [structure("A", {})] * 2}, "'A' is used twice"),
        ({"structures": [{"code": "A", "outcomes": [["present", ["X"], 0, 0, 0]]}]}, "no measure 'X'"),
        (
            {"structures": [{"code": "A", "outcomes": [["2050", [], 0, 0, 0]]}]},
            "needs an outcome for 'present'",
        ),
    ],
)
def test_bad_plans(badajoz, settings, words):
    with pytest.raises(StudyError, match=words):
        parse_plan({"currency": "EUR", "structures": [{"study": badajoz.document()}], **settings})


def test_a_lower_sill_warns_that_total_risk_rises(examples):
    warnings = solve_plan(load_study(examples / "two-dams-plan.yaml")).warnings
    assert any("ALIV05 at MG18-1, raises the total risk" in warning for warning in warnings)
    assert not any("PEP" in warning for warning in warnings)


def test_only_what_is_not_cached_is_solved(examples, monkeypatch):
    plan, cache = load_study(examples / "two-dams-plan.yaml"), {}
    first = solve_plan(plan, cache)
    solved, of = [], Outcome.of
    monkeypatch.setattr(
        Outcome, "of", lambda study, **options: solved.append(study.code) or of(study, **options)
    )
    assert solve_plan(plan, json.loads(json.dumps(cache))) == first
    assert solved == []
    document = plan.document()
    document["structures"][1]["study"]["crest_level_m"] += 0.1
    solve_plan(parse_plan(document), cache)
    assert set(solved) == {"MG18-2"}


def test_six_measures_need_at_most_22_of_their_64_combinations(gated):
    measures = [
        {"code": f"M{n}", "cost": 1000, "changes": [{"scale_lives": {"factor": 1 / n}}]}
        for n in (2, 3, 5, 7, 11, 13)
    ]
    plan, cache = (
        parse_plan({"currency": "EUR", "structures": [{"study": gated.document() | {"measures": measures}}]}),
        {},
    )
    assert len(solve_plan(plan, cache).steps) == 6
    assert len(cache) == 22


def test_what_a_plan_fingerprint_depends_on(examples):
    plan = load_study(examples / "two-dams-plan.yaml")

    def changes(old, new):
        text = json.dumps(plan.document())
        assert old in text
        return parse_plan(json.loads(text.replace(old, new))).fingerprint() != plan.fingerprint()

    assert not changes("Badajoz", "Elsewhere")
    assert not changes("Emergency plan", "Sirens")
    assert not changes('"spillway"', '"chute"')
    assert not changes('"scenarios": {', '"scenarios": {"2100": [{"raise_crest_m": 1}], ')
    assert changes('"outlet": "spillway"', '"outlet": "bottom outlets"')
    assert changes("MG18-1", "MG18-3")
    assert changes("13000.0", "14000.0")
    assert changes("1.23", "1.24")
    assert changes("490.45", "490.46")
    assert changes('"discount_rate": 0.05', '"discount_rate": 0.04')
