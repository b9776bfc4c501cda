"""No slip of one part's unit turns an intolerable structure into a tolerable one without a named doubt.

docs/doubts.md lists the slips that cannot be caught, and none of those is here.
"""

import copy

import pytest

import riskcalc
from portfolio.exchange.demo.studies import generate_studies
from tests.support.breakwaters import laredo_document, lives
from tests.support.hazel import hazel
from tests.verification.comparison import ROOT

FEET, CFS, M3, ACRE_FEET, PERCENT = 1 / 0.3048, 1 / 0.3048**3, 1e6, 810.7, 100
SWAP = "swap"
# Each is a path, in which * is every row and a number a column, with the factors of its slips.
OF_DAMS = {
    "crest_level_m": [FEET],
    "normal_level_m": [FEET],
    "foundation_level_m": [FEET],
    "crest_coefficient": [1.811],
    "storage_curve.*.0": [FEET],
    "storage_curve.*.1": [M3, ACRE_FEET, 1e3, 1e-3],
    "storage_curve.*": [SWAP],
    "outlets.*.weir.sill_level_m": [FEET, 1 / FEET],
    "outlets.*.weir.coefficient": [1.811],
    "outlets.*.rating.*.0": [FEET],
    "outlets.*.rating.*.1": [CFS],
    "outlets.*.rating.*": [SWAP],
    "outlets.*.reliability": [PERCENT],
    "floods.*.peak_m3s": [CFS, 1e-3],
    "floods.*.volume_hm3": [M3, ACRE_FEET, 1e-3],
    "pool_levels.*.0": [FEET],
    "pool_levels.*.1": [PERCENT],
    "pool_levels.*": [SWAP],
    "earthquakes.*.1": [PERCENT, 9.81, 981],
    "earthquakes.*": [SWAP],
    "failure_modes.*.steps.*.curve.*.0": [CFS, PERCENT],
    "failure_modes.*.steps.*.curve.*.1": [PERCENT],
    "failure_modes.*.steps.*.curve.*": [SWAP],
    "failure_modes.*.steps.*.probability": [PERCENT],
    "failure_modes.*.steps.*.by=level_m.curve.*.0": [FEET],
    "breach.reference_level_m": [FEET],
    "breach.reference_peak_m3s": [CFS, 1e-3],
    "consequences.lives.*.0": [CFS],
    "consequences.lives.*": [SWAP],
    "consequences.lives.*.*.0": [CFS],
    "consequences.lives.*.*": [SWAP],
    "consequences.lives_factor": [PERCENT],
    "consequences.breach_formation_hours": [60],
    "consequences.receptors.*.floods.*.0": [CFS],
    "consequences.receptors.*.floods.*.3": [60],
    "consequences.receptors.*.people": [1e-3],
}
OF_BREAKWATERS = {
    "armour.nominal_diameter_m": [FEET, 100],
    "armour.relative_density": [PERCENT, 1.8],
    "concrete_density_t_m3": [1000, 9.81],
    "water_density_t_m3": [1000],
    "max_failure_probability": [PERCENT],
    "crown_wall.berm_level_m": [FEET],
    "crown_wall.base_width_m": [FEET],
    "crown_wall.friction": [PERCENT],
}


def slip(node, path, factor):
    """Changes `node` in place, and returns how many values it reached."""
    key, *rest = path
    if "=" in key:
        name, value = key.split("=")
        return slip(node, rest, factor) if node.get(name) == value else 0
    if isinstance(node, dict):
        keys = list(node) if key == "*" else [key] * (key in node)
    elif isinstance(node, list):
        keys = range(len(node)) if key == "*" else [int(key)] if key.isdigit() else []
    else:
        return 0
    return sum(slip(node[each], rest, factor) if rest else _alter(node, each, factor) for each in keys)


def _alter(node, key, factor):
    value = node[key]
    if factor == SWAP and isinstance(value, list) and isinstance(value[0], int | float):
        value[:2] = value[1::-1]
    elif factor != SWAP and isinstance(value, int | float):
        node[key] = value * factor
    elif factor != SWAP and isinstance(value, dict) and "mean" in value:
        value["mean"] *= factor
    else:
        return 0
    return 1


def barely_intolerable(study):
    """Under a limit of half its own risk, so that even a mild slip could pass."""
    study = study.replace(measures=(), scenarios={})
    limit = riskcalc.assess(study).lives.incremental / 2
    return study.document() | {"guideline": {"code": "half", "max_lives_per_year": limit}}


@pytest.fixture(scope="module")
def dams():
    examples = [riskcalc.load_study(path) for path in sorted(ROOT.glob("examples/*-dam.yaml"))]
    return [barely_intolerable(study) for study in (hazel(), *examples, *generate_studies(count=25, seed=3))]


def passed_unremarked(documents, path, factor):
    reached, passed = 0, []
    for document in map(copy.deepcopy, documents):
        if not slip(document, path.split("."), factor):
            continue
        reached += 1
        try:
            study = riskcalc.parse_study(document)
        except riskcalc.StudyError:
            continue
        if not study.open_doubts() and riskcalc.assess(study).verdict.status == "tolerable":
            passed.append(study.code)
    assert reached
    return passed


def cases(slips):
    return [(path, factor) for path, factors in slips.items() for factor in factors]


@pytest.mark.parametrize(("path", "factor"), cases(OF_DAMS))
def test_no_slip_makes_a_dam_tolerable(dams, path, factor):
    assert passed_unremarked(dams, path, factor) == []


@pytest.fixture(scope="module")
def breakwater():
    document = laredo_document(simulation=lives(4000), max_failure_probability=0.008)
    document = {"water_density_t_m3": 1.025, "concrete_density_t_m3": 2.35} | document
    assert riskcalc.assess(riskcalc.parse_study(document)).verdict.status == "intolerable"
    return document


@pytest.mark.parametrize(("path", "factor"), cases(OF_BREAKWATERS))
def test_no_slip_makes_a_breakwater_meet_the_rom(breakwater, path, factor):
    assert passed_unremarked([breakwater], path, factor) == []
