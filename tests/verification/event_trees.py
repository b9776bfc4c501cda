"""Whole risks: against the project's reference solutions, iPresas, and USACE's RMC-TotalRisk."""

import json
import math

import numpy as np
from scipy import stats

from riskcalc import assess, load_study, parse_dam, sample_risk, solve_plan
from tests.support.public import find_public
from tests.verification.comparison import ROOT, Comparison

_METRES_PER_FOOT = 0.3048
_NO_DAMAGE = [[0, 0], [1, 0]]

_LUCK = "The dam overtops by 4 cm, and 1 cm moves its risk by a quarter, so the close match is partly luck."
_CREST = (
    "The thesis takes the flow over the crest as proportional to the head, without the power 1.5, which "
    "passes more water at these small heads. Ours may be higher by as much as 2 cm of level would make it."
)
_FITTED = "The storage curve and flood shape were fitted to the thesis's routed levels: no independent check."
_NO_FLOOD_DAMAGE = (
    "The thesis's figure is the probability times the cost of the dam, and so is ours in this row."
)
_IPRESAS = [
    ("Badajoz", "badajoz-gravity-dam.yaml", None, (1.51e-6, 3.76e-4, 22.7), [_LUCK] * 3),
    ("Badajoz, 2050", "badajoz-gravity-dam.yaml", "2050", (1.05e-4, 4.83e-2, 1890), [_CREST] * 3),
    (
        "Cáceres",
        "caceres-embankment-dam.yaml",
        None,
        (5.10e-6, 1.79e-3, 125),
        [_FITTED, _FITTED, _NO_FLOOD_DAMAGE],
    ),
    (
        "Cáceres, 2050",
        "caceres-embankment-dam.yaml",
        "2050",
        (1.00e-4, 6.97e-2, 2570),
        [_FITTED, _FITTED, _NO_FLOOD_DAMAGE],
    ),
]
_FIGURES = ("failure probability", "lives a year", "EUR a year")


def comparisons() -> list[Comparison]:
    return [*_references(), *_ipresas(), *_published_sequence(), *_combinations(), *_competing(), *_piping()]


def _example(name):
    return load_study(ROOT / "examples" / name)


def _headline(result):
    risks = (result.get(kind, {}).get("incremental") for kind in ("lives", "economic"))
    return result["failure_probability"], *risks


def _references():
    for entry in json.loads((ROOT / "tests" / "cases" / "reference-results.json").read_text()):
        if entry["file"].endswith("-dam.yaml"):
            yield from _dam_reference(entry)
        elif entry["file"].endswith("-plan.yaml"):
            yield from _plan_reference(entry)


def _dam_reference(entry):
    theirs = entry["result"]
    ours = assess(_example(entry["file"]).variant(entry["scenario"], entry["measures"])).document()
    case = f"{entry['file']}, against the project's brute-force reference"
    variant = entry["scenario"] or "present"
    variant += f" with {', '.join(entry['measures'])}" if entry["measures"] else ""
    parts = [(variant, theirs, ours)]
    if len(theirs.get("modes", ())) > 1:
        parts += [(f"{variant}, {name}", mode, ours["modes"][name]) for name, mode in theirs["modes"].items()]
    for label, reference, result in parts:
        for figure, expected, found in zip(_FIGURES, _headline(reference), _headline(result), strict=True):
            tolerance = 0.05 if "badajoz" in entry["file"] else 0.03
            if expected is not None:
                yield Comparison(case, f"{label}: {figure}", expected, found, tolerance)


def _plan_reference(entry):
    steps = solve_plan(_example(entry["file"])).steps
    case = f"{entry['file']}, against the project's brute-force reference"
    for number, (theirs, ours) in enumerate(zip(entry["result"]["steps"], steps, strict=True), start=1):
        assert (theirs["structure"], theirs["measures"]) == (ours.structure, list(ours.measures))
        figure = f"step {number}, {', '.join(ours.measures)} at {ours.structure}: ACSLS"
        tolerance = 0.01 if "published" in entry["file"] else 0.05
        yield Comparison(case, figure, theirs["indicator"], ours.indicator, tolerance)


def _ipresas():
    case = "Two dams in iPresas, by Mascarell Gómez (2018)"
    for name, file, scenario, published, notes in _IPRESAS:
        study = _example(file).variant(scenario)
        ours = _headline(assess(study).document())
        for figure, theirs, found, note in zip(_FIGURES, published, ours, notes, strict=True):
            if note == _NO_FLOOD_DAMAGE:
                found = ours[0] * study.consequences.failure_cost
            tolerance = {_LUCK: 0.05, _CREST: (theirs, 1.5 * theirs)}.get(note, 0.1)
            yield Comparison(case, f"{name}: {figure}", theirs, found, tolerance, note=note)


def _published_sequence():
    steps = solve_plan(_example("two-dams-published-plan.yaml")).steps
    published = [1.26, 3.00, 1.12, 1.84, 12.02, 13.98, 31.41, 75.48]
    for step, theirs in zip(steps, published, strict=True):
        yield Comparison(
            "The sequence of measures of Mascarell Gómez (2018), from her risks",
            f"{', '.join(step.measures)} at {step.structure}, {step.scenario}: ACSLS in millions of EUR",
            theirs,
            step.indicator / 1e6,
            0.01,
        )


def _public(name):
    path = find_public(f"reliability/{name}")
    return path and json.loads(path.read_text())


def _dam(levels, rarest_years, modes, lives, **others):
    """A dam known only by its level-frequency curve. Its geometry plays no part, as losses are by level."""
    lowest_m, highest_m = levels[0][1], levels[-1][1]
    return parse_dam(
        {
            "code": "TOTALRISK",
            "currency": "USD",
            "dam_type": "embankment",
            "foundation_level_m": lowest_m - 2,
            "normal_level_m": lowest_m,
            "crest_level_m": highest_m,
            "storage_curve": [[lowest_m - 2, 0], [highest_m + 1, 1]],
            "level_frequency": levels,
            "max_return_period_years": rarest_years,
            "failure_modes": modes,
            "consequences": {"by": "level_m", "lives": lives, "damage": _NO_DAMAGE, "failure_cost": 0},
            **others,
        }
    )


def _pairs(xs, ys):
    return [[float(x), float(y)] for x, y in zip(xs, ys, strict=True)]


def _levels(mean, sd):
    """A lognormal level-frequency curve."""
    width, scores = math.sqrt(math.log1p((sd / mean) ** 2)), np.arange(-4, 5.55, 0.1)
    return _pairs(1 / stats.norm.sf(scores), mean * np.exp(width * scores - width**2 / 2))


def _normal_modes(centres, spreads, stages, losses):
    loads = np.arange(20, 321, 2)
    return [
        {
            "name": f"mode {index + 1}",
            "loading": "flood",
            "steps": [{"by": "level_m", "curve": _pairs(loads, stats.norm.cdf(loads, centre, spread))}],
            "consequences": {"by": "level_m", "lives": _pairs(stages, own)},
        }
        for index, (centre, spread, own) in enumerate(zip(centres, spreads, losses, strict=True))
    ]


def _risks(case, count, published, ours):
    for key in ("incremental", "failure", "non_failure", "total"):
        figure, note = (
            f"{count} modes: {key.replace('_', '-')} risk",
            "Theirs is from ten million random draws.",
        )
        yield Comparison(case, figure, published[key], getattr(ours, key), 0.01, note=note)


def _combinations():
    if not (given := _public("totalrisk-combinations.json")):
        return
    levels = _levels(given["hazard"]["real_space_mean"], given["hazard"]["real_space_sd"])
    stages, fragility = given["consequence_stages"], given["fragility_normal_cdf"]
    modes = _normal_modes(fragility["mean"], fragility["sd"], stages, given["failure_consequences"])
    standing = _pairs(stages, given["non_failure_consequences"])
    heading = "Independent modes: the common-cause adjustment of USACE's RMC-TotalRisk"
    for case in given["cases"]:
        if (case["method"], case["dependency"]) == ("common_cause", "independent"):
            ours = assess(_dam(levels, levels[-1][0], modes[: case["modes"]], standing)).lives
            yield from _risks(heading, case["modes"], case["published"], ours)


def _competing():
    if not (given := _public("totalrisk-modes-and-systems.json")):
        return
    levels, stages = _levels(given["hazard"]["mean"], given["hazard"]["sd"]), given["stages"]
    modes = _normal_modes(
        given["capacity_normal_mean"], given["capacity_normal_sd"], stages, given["failure_loss"]
    )
    standing = _pairs(stages, given["non_failure_loss"])
    heading = "Competing modes, from the verification of USACE's RMC-TotalRisk"
    for row in given["competing_modes"]:
        case = dict(zip(given["columns"], row, strict=True))
        study = _dam(levels, levels[-1][0], modes[: case["n"]], standing, mode_combination="competing")
        yield from _risks(heading, case["n"], case, assess(study).lives)


def _piping():
    if not (given := _public("totalrisk-piping.json")):
        return
    hazard, tree, loss = given["hazard"], given["event_tree"], given["life_loss"]

    def metres(feet):
        return np.array(feet) * _METRES_PER_FOOT

    def lives(table):
        means = {hour: np.average(table[hour], axis=0, weights=[1, 4, 1]) for hour in ("day", "night")}
        return {hour: _pairs(metres(table["stage"]), mean) for hour, mean in means.items()}

    steps = [
        {
            "name": name,
            "by": "level_m",
            "logarithmic": True,
            "uncertain_curve": np.column_stack([metres(tree["stage_ft"]), rows]).tolist(),
        }
        for name, rows in tree["nodes_triangular_low_mode_high"].items()
    ]
    mode = {
        "name": "piping",
        "loading": "flood",
        "steps": steps,
        "consequences": {"by": "level_m", "lives": lives(loss["breach"])},
    }
    levels = _pairs(1 / np.array(hazard["mean_aep_fitted_here"]), metres(hazard["stage_ft"]))
    study = _dam(levels, levels[-1][0], [mode], lives(loss["non_breach"]), day_share=loss["day_weight"])
    result, sampled = assess(study), sample_risk(study)
    case = "A piping mode of seven uncertain steps, the first example of USACE's RMC-TotalRisk"
    note = (
        "They publish three percentiles of the level-frequency curve, so ours takes a mean fitted to those. "
        "Next to a probability of 0 we interpolate linearly."
    )
    published = given["published"]
    for figure, theirs, ours in (
        ("failure probability, at the means", published["apf"], result.failure_probability),
        ("lives a year, at the means", published["incremental_aall"], result.lives.incremental),
        ("failure probability, mean of 1,000 samples", published["apf"], sampled.failure_probability.mean),
        ("lives a year, mean of 1,000 samples", published["incremental_aall"], sampled.lives.mean),
    ):
        yield Comparison(case, figure, theirs, ours, 0.1, note=note)
    for feet, theirs in list(zip(tree["stage_ft"], published["mean_srp_with_intervention"], strict=True))[1:]:
        level_m = feet * _METRES_PER_FOOT
        held = _dam([[2, level_m], [10, level_m]], 1e5, [mode], lives(loss["non_breach"]))
        yield Comparison(
            case, f"chance of failure at {feet} ft", theirs, assess(held).failure_probability, 0.01
        )
