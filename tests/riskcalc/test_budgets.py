"""The best set and schedule against an exhaustive search that shares no code with them, and at their edges."""

import itertools
import math
import os
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest
from pydantic import TypeAdapter

from riskcalc import StudyError, load_study, solve_plan
from riskcalc.budgets import Choices, best_schedule, best_set, structure_choices
from riskcalc.budgets import choices as choices_module
from riskcalc.outcomes import Outcomes
from riskcalc.plan import PlanSettings, PlanStructure, PlanStudy

EXAMPLES = Path(__file__).parents[2] / "examples"
SEEDS = int(os.environ.get("BUDGET_SEEDS", 60))


def subsets(items):
    return [frozenset(each) for size in range(len(items) + 1) for each in itertools.combinations(items, size)]


def can_add(measures, in_place, added):
    """Whether some order builds `added` on top of `in_place`, by trying every step."""
    by_code = {measure["code"]: measure for measure in measures}

    def named(codes, key):
        return {other for code in codes for other in by_code[code].get(key, ())}

    def is_whole(step):
        return (
            named(step, "together_with") <= step and not named(by_code.keys() - step, "together_with") & step
        )

    return not added or any(
        is_whole(step)
        and named(step, "after") <= in_place
        and not named(in_place | step, "excludes") & (in_place | step)
        and not named(in_place | step, "eliminates") & step
        and can_add(measures, in_place | step, added - step)
        for step in subsets(added)[1:]
    )


def dam(code, lives, *measures):
    """Each measure is (code, cost, factor on the risk) and, if need be, its other keys."""
    factors = {measure[0]: measure[2] for measure in measures}
    listed = [{"code": each[0], "cost": each[1], **dict(*each[3:])} for each in measures]
    left = {
        codes: lives * math.prod(factors[each] for each in sorted(codes))
        for codes in subsets(list(factors))
        if can_add(listed, frozenset(), codes)
    }
    rows = [("present", sorted(codes), risk / 10, risk, risk * 1e6) for codes, risk in left.items()]
    return {"code": code, "measures": listed, "outcomes": rows}


def solve(dams, **settings):
    settings = PlanSettings(currency="EUR", **settings)
    structures = [PlanStructure(**each) for each in dams]
    steps = solve_plan(PlanStudy(currency="EUR", stages=settings.stages, structures=structures)).steps
    choices = [structure_choices(settings, each, Outcomes(each, {}), ()) for each in structures]
    return (best_schedule if settings.yearly_budgets else best_set)(settings, choices, steps)


def bought(selection):
    return [f"{each.structure}.{each.measure}" for each in selection.measures]


def random_dam(random, code, size, spread):
    while True:
        codes = "ABCD"[: random.randint(0, size) if random.random() < 0.2 else size]
        measures = []
        for own in codes:
            measure = {
                "code": own,
                "cost": random.randint(0, 9) * 1000,
                "omit": random.random() < 0.05 or None,
            }
            measure["annual_cost"] = random.choice([0, 0, 0, 100, 250, -300])
            for key in ("after", "excludes", "eliminates", "together_with"):
                measure[key] = [other for other in codes if other != own and random.random() < 0.07]
            measures.append(measure)
        scale = 10.0 ** random.randint(-spread, 0)
        rows = []
        for chosen in subsets(codes):
            if can_add(measures, frozenset(), chosen) and (not chosen or random.random() < 0.93):
                lives, money = (float(f"{random.randint(1, 9) * scale / 2 ** len(chosen):.6g}") for _ in "ab")
                rows.append(
                    ("present", sorted(chosen), random.choice([1e-3, 1e-6]), lives / 1e4, money * 1e6)
                )
        document = {"code": code, "measures": measures, "outcomes": rows}
        try:
            PlanStructure(**document)
        except (StudyError, ValueError):
            continue
        return document


def exhaustive(dams, budgets, *, carry_over, objective, require_tolerable):
    """Every feasible schedule, with its summed risk and its charge. Running costs count ten times."""
    column, each_dam = {"lives": 3, "economic": 4}[objective], []
    for document in dams:
        measures, rows = document["measures"], {frozenset(row[1]): row for row in document["outcomes"]}
        charge = {
            each["code"]: each["cost"] + 10 * each["annual_cost"] for each in measures if not each["omit"]
        }
        ways = []
        for when in itertools.product(range(len(budgets) + 1), repeat=len(charge)):
            paid = [
                frozenset(code for code, at in zip(charge, when, strict=True) if at == year)
                for year in range(len(budgets))
            ]
            states = list(itertools.accumulate(paid, frozenset.union, initial=frozenset()))
            if not all(state in rows for state in states) or not all(
                can_add(measures, state, added) for state, added in zip(states, paid, strict=False)
            ):
                continue
            if document["code"] not in require_tolerable or rows[states[-1]][2] < 1e-4:
                risk = sum(Fraction(f"{rows[state][column]:.9g}") for state in states[1:])
                items = {(year, document["code"], code) for year, codes in enumerate(paid) for code in codes}
                ways.append((risk, [sum(charge[code] for code in codes) for codes in paid], items))
        each_dam.append(ways)
    count = itertools.accumulate if carry_over else list
    for ways in itertools.product(*each_dam):
        spent = [sum(year) for year in zip(*(way[1] for way in ways), strict=True)]
        if all(used <= limit for used, limit in zip(count(spent), count(budgets), strict=True)):
            yield frozenset().union(*(way[2] for way in ways)), (sum(way[0] for way in ways), sum(spent))


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("years", [0, 2, 3], ids=["one budget", "two years", "three years"])
@pytest.mark.slow
def test_random_portfolios_equal_exhaustive_search(years, seed):
    random = Random(f"{years} {seed}")
    count, size = {0: (4, 4), 2: (3, 3), 3: (2, 3)}[years]
    spread = random.choice([0, 0, 2, 12])
    dams = [random_dam(random, f"D{number}", size, spread) for number in range(count)]
    budgets = [random.randint(0, 12 if years else 40) * 1000 for _ in range(years or 1)]
    rules = {
        "carry_over": random.random() < 0.5,
        "objective": random.choice(["lives", "economic"]),
        "require_tolerable": [each["code"] for each in dams if random.random() < 0.25],
    }
    money = {"yearly_budgets": budgets} if years else {"budget": budgets[0]}

    result = solve(dams, discount_rate=0, **money, **rules)

    feasible = dict(exhaustive(dams, budgets, **rules))
    if not feasible:
        assert (result.status, result.gap, result.lives_gained) == ("infeasible", None, None)
        assert any(code in result.note for code in rules["require_tolerable"])
        return
    selections = [year.best for year in result.years] if years else [result]
    ours = {
        (year, each.structure, each.measure) for year, own in enumerate(selections) for each in own.measures
    }
    risk, charge = min(feasible.values())
    assert (result.status, result.gap) == ("proven", 0)
    assert feasible[frozenset(ours)] == (risk, charge)
    assert getattr(result, rules["objective"]) == pytest.approx(float(risk), rel=1e-12, abs=0)
    assert sum(own.cost for own in selections) == charge
    if not rules["require_tolerable"]:
        assert getattr(result, f"{rules['objective']}_gained") >= 0


def greedy_trap():
    """The sequence starts with P, after which neither of the others fits in 100."""
    return [dam("P", 0.7, ("M", 60, 0)), dam("Q", 0.5, ("M", 50, 0)), dam("R", 0.49, ("M", 50, 0))]


def without_damage(dams):
    return [each | {"outcomes": [(*row[:4], 0) for row in each["outcomes"]]} for each in dams]


def test_the_optimum_beats_the_sequence_cut_at_the_same_sum():
    optimum = solve(without_damage(greedy_trap()), budget=100)

    assert (bought(optimum), optimum.cost, optimum.lives) == (["Q.M", "R.M"], 100, 0.7)
    assert (bought(optimum.sequence), optimum.sequence.cost, optimum.sequence.lives) == (["P.M"], 60, 0.99)
    assert optimum.lives_gained == pytest.approx(0.29)


@pytest.mark.parametrize(
    ("carry_over", "sequence"),
    [(False, [["P.M"], ["Q.M"]]), (True, [["P.M"], ["Q.M", "R.M"]])],
)
def test_the_schedule_stands_beside_the_sequence_cut_year_after_year(carry_over, sequence):
    schedule = solve(without_damage(greedy_trap()), yearly_budgets=[100, 60], carry_over=carry_over)

    assert [bought(year.best) for year in schedule.years] == [["Q.M", "R.M"], ["P.M"]]
    assert [bought(year.sequence) for year in schedule.years] == sequence
    assert [(year.year, year.budget, year.best.lives) for year in schedule.years] == [
        (1, 100, 0.7),
        (2, 60, 0),
    ]
    assert schedule.lives_gained == pytest.approx((0.29 + (0 if carry_over else 0.49)) / 2)


def test_money_left_by_a_large_dam_goes_to_the_best_of_the_tiny_ones():
    tiny = [dam("P", 7e-13, ("M", 60, 0)), dam("Q", 5e-13, ("M", 50, 0)), dam("R", 4.9e-13, ("M", 50, 0))]
    large = dam("L", 1, ("HALF", 1e9, 0.5), ("ALL", 2e9, 0))

    assert bought(solve([large, *tiny], budget=1e9 + 100)) == ["L.HALF", "Q.M", "R.M"]


def test_of_equally_good_sets_the_cheapest_is_taken():
    dams = [dam("A", 1, ("M", 90, 0.5), ("USELESS", 1, 1)), dam("B", 1, ("M", 70, 0.5), ("FREE", 0, 1))]

    assert bought(solve(dams, budget=100)) == bought(solve(dams[::-1], budget=100)) == ["B.M"]


def test_rounding_in_a_risk_buys_nothing():
    assert bought(solve([dam("A", 0.3, ("NOISE", 5, 1 - 3e-16))], budget=100)) == []


def test_a_saving_pays_for_another_measure_from_a_budget_of_nothing():
    dams = [dam("A", 1, ("SAVE", 100, 1, {"annual_cost": -30})), dam("B", 1, ("M", 200, 0.1))]

    optimum = solve(dams, budget=0, discount_rate=0)

    assert (bought(optimum), optimum.cost) == (["A.SAVE", "B.M"], 0)


def test_a_budget_of_nothing_buys_nothing_and_no_structures_need_nothing():
    optimum = solve(greedy_trap(), budget=0)

    assert (optimum.measures, optimum.status, optimum.lives, optimum.lives_gained) == ((), "proven", 1.69, 0)
    assert [year.best.measures for year in solve([], yearly_budgets=[5, 5]).years] == [(), ()]


def test_running_costs_are_charged_at_their_present_value():
    (funded,) = solve([dam("A", 1, ("CAP", 500, 0.5, {"annual_cost": 1000}))], budget=1e4).measures

    assert (funded.cost, funded.charge) == (
        500,
        pytest.approx(500 + sum(1000 / 1.05**n for n in range(1, 11))),
    )


def test_sums_are_those_of_the_decimals_as_written():
    assert solve([dam("A", 1, ("X", 0.1, 0.5), ("Y", 0.2, 0.5))], budget=0.3).cost == 0.3


@pytest.mark.parametrize("money", [{"budget": 3e9}, {"yearly_budgets": [3e9, 0]}])
def test_a_cent_too_much_does_not_fit(money):
    dams = [dam(f"D{n}", 1 + n / 10, ("M", 1e9 + (n + 1) / 100, 0)) for n in range(4)]

    result = solve(dams, **money)

    assert bought(result if "budget" in money else result.years[0].best) == ["D2.M", "D3.M"]
    assert result.status == "proven"


def test_a_measure_is_built_before_the_one_that_eliminates_it_or_never():
    dams = [dam("A", 1, ("BIG", 10, 0.1, {"eliminates": ["SMALL"]}), ("SMALL", 10, 0.5))]

    assert bought(solve(dams, budget=20)) == ["A.BIG", "A.SMALL"]
    assert [bought(year.best) for year in solve(dams, yearly_budgets=[10, 10]).years] == [["A.BIG"], []]


def test_fixed_places_bind_only_the_sequence():
    optimum = solve([dam("A", 1, ("POOR", 10, 0.9, {"at_step": 1}), ("GOOD", 10, 0.1))], budget=10)

    assert (bought(optimum), bought(optimum.sequence)) == (["A.GOOD"], ["A.POOR"])


@pytest.mark.parametrize(
    ("factor", "money", "note"),
    [
        (0.5, {"budget": 1e6}, "No combination of measures makes A tolerable."),
        (
            1e-5,
            {"budget": 1000},
            "Making A tolerable needs at least 1,500 EUR, which is 500 EUR more than there is.",
        ),
        (
            1e-5,
            {"yearly_budgets": [1000, 1000]},
            "The measures that make A tolerable do not fit into the separate years.",
        ),
    ],
)
def test_a_requirement_that_cannot_be_met_is_explained(factor, money, note):
    result = solve([dam("A", 1, ("M", 1500, factor))], require_tolerable=["A"], **money)

    assert (result.status, result.note) == ("infeasible", note)


def test_a_requirement_may_cost_lives_and_says_so():
    dams = without_damage([dam("A", 0.01, ("M", 10, 1e-3)), dam("B", 1, ("M", 10, 0.5))])

    optimum = solve(dams, budget=10, require_tolerable=["A"])

    assert bought(optimum) == ["A.M"]
    assert optimum.lives_gained < 0
    assert optimum.note == "The cut sequence does not make A tolerable, as is required."


def test_a_table_that_lacks_a_combination_is_named():
    document = dam("A", 1, ("X", 1, 0.5), ("Y", 1, 0.4))
    document["outcomes"].pop()

    optimum = solve([document], budget=10)

    assert (bought(optimum), optimum.status) == (["A.Y"], "proven")
    assert optimum.note == "Combinations with no tabulated outcome were not considered at A."


def test_a_later_stages_step_with_no_outcome_in_the_first_ends_the_cut():
    rows = [("present", [], 0.1, 1, 0), ("2050", [], 0.1, 2, 0), ("2050", ["M"], 0.1, 1, 0)]
    document = {"code": "A", "measures": [{"code": "M", "cost": 1}], "outcomes": rows}

    optimum = solve([document], budget=10, stages=["present", "2050"])

    assert (optimum.sequence.measures, optimum.sequence.lives) == ((), 1)
    assert "The sequence is cut short" in optimum.note


def modelled_choices(ranked=(), **settings):
    measures = [
        {"code": code, "cost": cost, "changes": [{"scale_lives": {"factor": factor}}]}
        for code, cost, factor in [("A", 10, 0.9), ("B", 25, 0.8), ("C", 40, 0.7), ("D", 80, 0.01)]
    ]
    study = load_study(EXAMPLES / "gated-dam.yaml").document() | {"measures": measures}
    structure = PlanStructure(study=study)
    return structure_choices(
        PlanSettings(currency="EUR", **settings), structure, Outcomes(structure, {}), ranked
    )


def test_choices_survive_json_and_do_not_depend_on_the_question():
    choices, adapter = modelled_choices(budget=1), TypeAdapter(Choices)

    assert len(choices.combinations) == 16
    assert adapter.validate_json(adapter.dump_json(choices)) == choices
    assert (
        modelled_choices(yearly_budgets=[9], objective="economic", carry_over=True, time_limit_s=1) == choices
    )


def test_a_cap_keeps_the_cheapest_and_the_sequences_own_and_reports_a_true_gap(monkeypatch):
    whole = modelled_choices()
    monkeypatch.setattr(choices_module, "MOST_COMBINATIONS", 4)
    capped = modelled_choices(ranked=[("C",), ("A",)])
    other = replace(capped, structure="OTHER", unsolved_from=None, charges=(1e6,) * 4)

    assert (capped.combinations, capped.unsolved_from) == ((0, 0b1, 0b10, 0b11, 0b100, 0b101), 40)
    assert best_set(PlanSettings(currency="EUR", budget=39), [capped], ()).status == "proven"
    for solver, money in ((best_set, {"budget": 80}), (best_schedule, {"yearly_budgets": [30, 80]})):
        settings = PlanSettings(currency="EUR", **money)
        limited, true = solver(settings, [capped, other], ()), solver(settings, [whole, other], ())
        assert limited.status == "limited"
        assert "too many combinations" in limited.note
        assert 0 < limited.lives * (1 - limited.gap) <= true.lives < limited.lives


def test_when_time_runs_out_the_answer_fits_and_the_gap_is_true(monkeypatch):
    random = Random(1)
    dams = [
        dam(f"D{n}", random.random(), *((code, random.randint(10, 99), random.random()) for code in "AB"))
        for n in range(6)
    ]
    true = solve(dams, yearly_budgets=[100, 100])
    monkeypatch.setattr("riskcalc.budgets.highs.Deadline.seconds_left", 0.0)

    hurried = solve(dams, yearly_budgets=[100, 100])

    assert (true.status, hurried.status) == ("proven", "limited")
    assert "time limit of 50 s" in hurried.note
    assert hurried.lives * (1 - hurried.gap) <= true.lives <= hurried.lives
    assert hurried.lives_gained >= 0
    assert all(year.best.cost <= 100 for year in hurried.years)


def test_what_the_solver_prints_stays_off_standard_output():
    script = """
import ctypes
from riskcalc.budgets import programme
from tests.riskcalc.test_budgets import greedy_trap, solve
milp = programme.milp
programme.milp = lambda *args, **kwargs: (ctypes.CDLL(None).puts(b"Highs says\\nfrom C"), milp(*args, **kwargs))[1]
print(solve(greedy_trap(), budget=100).status)
"""
    run = subprocess.run([sys.executable, "-c", script], cwd=EXAMPLES.parent, capture_output=True, text=True)

    assert run.stdout == "proven\n"
    assert "from C" in run.stderr
    assert "Highs" not in run.stderr
