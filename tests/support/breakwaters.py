"""Documents of breakwater studies, from Laredo's, with few enough lives to be quick."""

from pathlib import Path

import pytest

from riskcalc import StudyError, load_study, parse_breakwater

LAREDO_FILE = Path(__file__).parents[2] / "examples" / "laredo-breakwater.yaml"
STORM = {"hs_m": 6.55, "peak_period_s": 17.93, "mean_period_s": 15.18, "sea_level_m": 5.8}


def lives(count, **settings):
    return {"max_lives": count, "comparison_lives": count, "target_cov": 0, **settings}


def laredo_document(**keys):
    return load_study(LAREDO_FILE).document() | {"simulation": lives(4000)} | keys


def laredo(**keys):
    return parse_breakwater(laredo_document(**keys))


def section(name, diameter_m=2.4, *, wall=True, **keys):
    document = laredo_document()
    document["armour"]["nominal_diameter_m"]["mean"] = diameter_m
    return {
        "name": name,
        "armour": document["armour"],
        "crown_wall": document["crown_wall"] if wall else None,
    } | keys


def work(*sections, **keys):
    return laredo(armour=None, crown_wall=None, sections=list(sections), **keys)


def problems_of(function, *arguments, **keys):
    with pytest.raises(StudyError) as refusal:
        function(*arguments, **keys)
    return {problem.field: problem.message for problem in refusal.value.problems}
