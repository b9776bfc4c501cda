"""The sequence against a naive one, which knows nothing of structures' own orders and revalues all at each step."""

import itertools
import math
import random

import pytest

from riskcalc import StudyError, assess, load_study, parse_plan, solve_plan
from riskcalc.indicators import INDICATORS

RATE, VALUE_OF_LIFE = 0.05, 2e6


def random_structure(rng, code, *, places=False):
    codes = "ABCD"[: rng.randint(1, 4)]
    measures = [
        {
            "code": each,
            "cost": rng.choice([0, 1e3, 1e5, 3e6]) * rng.uniform(1, 2),
            "annual_cost": rng.choice([0, 0, 5e3, -2e3]) * rng.uniform(1, 2),
            "life_years": rng.choice([None, 30]),
        }
        for each in codes
    ]
    for measure in measures:
        others = [each for each in codes if each != measure["code"]]
        for key in ("after", "excludes", "eliminates", "together_with"):
            if others and rng.random() < 0.1:
                measure[key] = [rng.choice(others)]
        if rng.random() < 0.07:
            measure["omit"] = True
        elif places and rng.random() < 0.2:
            measure[rng.choice(["at_step", "at_rank"])] = rng.randint(1, 4)
    outcomes = []
    for scenario in ("present", "2050"):
        base = [10 ** rng.uniform(-5, -3), 10 ** rng.uniform(-4, -1), 10 ** rng.uniform(2, 5)]
        factors = {
            each: [rng.choice([1, 1, 1.2, *[rng.uniform(0.05, 0.9)] * 4]) for _ in base] for each in codes
        }
        for count in range(len(codes) + 1):
            for chosen in itertools.combinations(codes, count):
                # Effects overlap, so that a measure is worth something else on top of each set.
                risk = [
                    x * math.prod(factors[c][i] for c in chosen) ** (0.9**count) for i, x in enumerate(base)
                ]
                outcomes.append([scenario, list(chosen), *risk])
    return {
        "code": code,
        "measures": measures,
        "outcomes": [row for row in outcomes if allowed(measures, row[1])],
    }


def allowed(measures, chosen):
    present = [m for m in measures if m["code"] in chosen]
    whole = all((m["code"] in chosen) == (c in chosen) for m in measures for c in m.get("together_with", ()))
    return whole and any(
        all(may_take(measures, [c for g in order[:n] for c in g], group) for n, group in enumerate(order))
        for order in itertools.permutations({group_of(measures, m["code"]) for m in present})
    )


def group_of(measures, code):
    group = {code}
    for _ in measures:
        for measure in measures:
            linked = {measure["code"], *measure.get("together_with", ())}
            if linked & group:
                group |= linked
    return tuple(sorted(group))


def may_take(measures, taken, group):
    by_code = {m["code"]: m for m in measures}
    return all(
        set(by_code[code].get("after", ())) <= {*taken, *group}
        and not {*taken, *group} & set(by_code[code].get("excludes", ()))
        and not any(code in by_code[t].get("excludes", []) + by_code[t].get("eliminates", []) for t in taken)
        for code in group
    )


def annual(measure):
    life = measure.get("life_years")
    share = RATE / (1 - (1 + RATE) ** -life) if life else RATE
    return measure.get("annual_cost", 0) + measure["cost"] * share


def naive_key(indicator, cost, before, after, stop):
    """How the methods order a step, or None if they leave it out."""
    dp, dn, de = (0 if abs(b - a) < 1e-6 * b else b - a for b, a in zip(before, after, strict=True))
    if dn < 0:
        return None
    if cost < de:
        return (1, -de / cost) if cost > 0 else (0, cost - de)
    if dn == 0:
        return (3, -de / cost) if indicator == "benefit_cost" and de > 0 and stop is None else None
    acsls = (cost - de) / dn
    if stop is not None and acsls > stop:
        return None
    if indicator == "benefit_cost":
        return 3, -(de / cost if cost > 0 else cost / de if de else 1)
    if indicator == "cost_per_failure":
        return (3, cost / dp) if dp > 0 else (4, acsls)
    if indicator == "two_stage" and before[0] > 1e-4 and dp > 0:
        return 2, cost / dp
    equity = max(before[0], 1e-4) / max(after[0], 1e-4)
    return 3, {"csls": cost / dn, "ewacsls": acsls / equity}.get(indicator, acsls)


def naive_sequence(structures, risk_of, indicator, stages, stop=None):
    taken, steps = {code: [] for code in structures}, []
    for stage in stages:
        while True:
            options = []
            for code, measures in structures.items():
                for group in {
                    group_of(measures, m["code"]) for m in measures if m["code"] not in taken[code]
                }:
                    members = [m for m in measures if m["code"] in group]
                    if any(m.get("omit") for m in members) or not may_take(measures, taken[code], group):
                        continue
                    before, after = (
                        risk_of(code, stage, taken[code]),
                        risk_of(code, stage, [*taken[code], *group]),
                    )
                    if key := naive_key(indicator, sum(map(annual, members)), before, after, stop):
                        options.append((key, code, group))
            if not options:
                break
            _, code, group = min(options)
            taken[code] += group
            steps.append((stage, code, group))
    return steps


def valid_plans(seeds, *, places=False, **settings):
    for seed in seeds:
        rng = random.Random(seed)
        structures = [random_structure(rng, f"S{n}", places=places) for n in range(rng.randint(1, 4))]
        document = {
            "currency": "EUR",
            "stages": rng.choice([["present"], ["present", "2050"]]),
            "stop_above_acsls": rng.choice([None, 2e7]),
            "value_of_preventing_fatality": VALUE_OF_LIFE,
            "structures": structures,
        }
        try:
            yield document, parse_plan(document | settings)
        except StudyError:
            continue  # the random constraints contradict each other


def steps_of(result):
    return [(step.scenario, step.structure, tuple(sorted(step.measures))) for step in result.steps]


@pytest.mark.parametrize("indicator", INDICATORS)
@pytest.mark.slow
def test_random_portfolios_with_constraints(indicator):
    compared = 0
    for document, plan in valid_plans(range(120), indicator=indicator):
        table = {
            (s["code"], row[0], frozenset(row[1])): row[2:]
            for s in document["structures"]
            for row in s["outcomes"]
        }
        expected = naive_sequence(
            {s["code"]: s["measures"] for s in document["structures"]},
            lambda code, stage, taken, table=table: table[code, stage, frozenset(taken)],
            indicator,
            document["stages"],
            document["stop_above_acsls"],
        )
        result = solve_plan(plan)
        assert steps_of(result) == expected
        accounted = sum(len(step.measures) for step in result.steps) + len(result.left_out)
        assert accounted == sum(len(s["measures"]) for s in document["structures"])
        compared += len(expected)
    assert compared > 250


def test_dams_solved_afresh_at_every_step(examples):
    plan = load_study(examples / "two-dams-plan.yaml")
    studies = {item.structure_code: item.study for item in plan.structures}

    def risk_of(code, stage, taken):
        result = assess(studies[code].variant(stage, taken))
        return result.failure_probability, result.lives.incremental, result.economic.incremental

    measures = {code: [m.document() for m in study.measures] for code, study in studies.items()}
    expected = naive_sequence(measures, risk_of, "acsls", plan.stages, plan.stop_above_acsls)
    assert steps_of(solve_plan(plan)) == expected


@pytest.mark.slow
def test_fixed_places_are_kept_or_the_plan_says_why_not():
    kept = 0
    for document, plan in valid_plans(range(1500), places=True):
        try:
            result = solve_plan(plan)
        except StudyError as error:
            assert "leave no room" in str(error)  # noqa: PT017
            continue
        for structure in document["structures"]:
            code, measures = structure["code"], structure["measures"]
            own = [(n, step.measures) for n, step in enumerate(result.steps, 1) if step.structure == code]
            for rank, (_, group) in enumerate(own):
                assert may_take(measures, [c for _, earlier in own[:rank] for c in earlier], group)
            for measure in measures:
                found = [(n, rank) for rank, (n, group) in enumerate(own, 1) if measure["code"] in group]
                assert not (found and measure.get("omit"))
                for key, which, words in (("at_step", 0, "fixed at step"), ("at_rank", 1, "kept at rank")):
                    if place := measure.get(key):
                        [places] = found
                        kept += places[which] == place
                        assert places[which] == place or any(f"{words} {place}" in w for w in result.warnings)
    assert kept > 400
