"""Small plans of tabulated structures."""

import itertools

import numpy as np

from riskcalc import parse_plan, solve_plan


def structure(code, measures, base=(1e-5, 1e-2, 1000), **rules):
    """`measures` maps a code to its annual cost, and its factors on probability, lives and money."""
    outcomes = [
        ["present", list(codes), *(np.prod([base, *(measures[c][1:] for c in codes)], axis=0).tolist())]
        for count in range(len(measures) + 1)
        for codes in itertools.combinations(measures, count)
        if all(set(rules.get(c, {}).get("after", ())) <= set(codes) for c in codes)
        and not any(set(rules.get(c, {}).get("excludes", ())) & set(codes) for c in codes)
        and all((c in codes) == (o in codes) for c in rules for o in rules[c].get("together_with", ()))
    ]
    listed = [
        {"code": name, "cost": 0, "annual_cost": row[0], **rules.get(name, {})}
        for name, row in measures.items()
    ]
    return {"code": code, "measures": listed, "outcomes": outcomes}


def solve(*structures, **settings):
    return solve_plan(parse_plan({"currency": "EUR", "structures": structures, **settings}))


def order(result):
    return [f"{step.structure}.{step.measures[0]}" for step in result.steps]


def reasons(result):
    return {item.measure: item.reason for item in result.left_out}
