import copy
import json
import math
import pickle
import re

import pytest
from pydantic import ValidationError

from riskcalc import USBR_2011, StudyError, assess, check_draft, load_study, parse_dam, parse_study


def put(document, path, value):
    *parents, last = (
        int(key) if key.isdigit() and len(key) < 3 else key for key in re.findall(r"[^.[\]]+", path)
    )
    target = document
    for key in parents:
        target = target[key]
    target[last] = value
    return document


def problems(document):
    with pytest.raises(StudyError) as caught:
        parse_study(document)
    return {problem.field: problem.message for problem in caught.value.problems}


def as_jsonb_returns_it(document):
    def number(text):
        return int(float(text)) if float(text).is_integer() else float(text)

    def mapping(pairs):
        return dict(sorted(pairs, key=lambda pair: (len(pair[0]), pair[0])))

    return json.loads(json.dumps(document), parse_float=number, object_pairs_hook=mapping)


FIRST_CHANGE = "measures[0].changes[0]"


@pytest.mark.parametrize(
    ("path", "value", "field", "words"),
    [
        (
            "storage_curve[3]",
            [486.5, 0.2],
            "",
            "must not fall from one row to the next, but 0.2 follows 0.33",
        ),
        ("storage_curve[3]", [486, 5, 0.7], "", "A comma inside a number"),
        ("floods[2].return_period_years", 4, "", "4 follows 5"),
        ("floods[2].peak_m3s", 40, "", "40 follows 44.64"),
        ("crest_level_m", 480, "", "480 m, is below the normal level of 486.5"),
        ("crest_level_m", math.nan, "", "NaN"),
        ("crest_level_m", 10**400, "", "infinity"),
        ("crest_level_m", True, "", "not true"),
        ("crest_level_m", "490,45", "", "decimal point"),
        ("foundation_level_m", 488, "", "above the normal level"),
        ("outlets[1].reliability", 85, "", "fraction from 0 to 1, not 85. For 85%, write 0.85"),
        ("outlets[1].reliability", None, "", "controlled outlet needs"),
        ("outlets[0].reliability", 1, "", "uncontrolled outlet has no"),
        ("outlets[0].weir", None, "outlets[0]", "one of weir or rating"),
        ("outlets[1].units", 1.5, "", "whole number"),
        ("outlets[1].rating[0]", [479, 1], "", "where the flow is 0"),
        ("outlets[0].weir.lenght_m", 3, "", "Did you mean 'length_m'?"),
        ("crest_levl_m", None, "", "Did you mean 'crest_level_m'?"),
        ("dam_type", "Gravity", "", "Did you mean 'gravity'?"),
        ("name", "a\0b", "", "U+0000"),
        ("currency", "euros", "", "three capitals"),
        ("latitude", 40, "longitude", "needs a longitude"),
        ("pool_levels[0]", [484, 0.2], "pool_levels", "add up to 1.19888"),
        ("pool_levels[0]", [48.4, 0.00075], "", "below the storage curve"),
        ("pool_levels", {"summer": [[486, 1]]}, "", "season 'winter'"),
        ("consequences.failure_cost", None, "", "required"),
        ("consequences.lives", [], "", "required"),
        ("consequences.lives.summer.night", None, "", "required"),
        ("consequences.lives.winter.day[1]", [997.2, -1], "consequences.lives.winter.day[1][1]", "not -1"),
        ("failure_modes", [], "", "required"),
        ("failure_modes[0].loading", "earthquake", "", "lists none"),
        ("failure_modes[0].steps[0].probability", 0.5, "failure_modes[0].steps[0]", "together"),
        ("guideline", "usbr2011", "", "Did you mean 'usbr-2011'?"),
        ("measures[1].after", ["PEPP"], "", "Did you mean 'PEP'?"),
        ("measures[0].after", ["PFC"], "", "through 'PFC', it comes after itself"),
        ("measures[0].excludes", ["PFC"], "measures[1].after", "'PEP' and 'PFC', which exclude each other"),
        ("measures[2].code", "PRE", "measures[3].code", "used twice"),
        ("measures[0].cost", None, "", "required"),
        (f"{FIRST_CHANGE}.raise_crest_m", 1, FIRST_CHANGE, "separate changes"),
        (f"{FIRST_CHANGE}.scale_lives.season", "sumer", "", "Did you mean 'summer'?"),
        (FIRST_CHANGE, {"scale_mode": {"mode": "x", "factor": 1}}, f"{FIRST_CHANGE}.scale_mode.mode", "'x'"),
        ("measures[2].changes[0].set_reliability.outlet", "spillway", "", "'MOD' cannot be applied"),
        ("measures[4].changes[0].lower_sill.by_m", 50, "", "below the bottom of the reservoir"),
        ("scenarios.2050[0].scale_floods", [[1, 2], [500, 1]], "", "out of order"),
        ("scenarios.present", [{"raise_crest_m": 1}], "", "takes no changes"),
        ("format", 2, "", "reads format 1, not 2"),
        ("format", None, "", "required"),
        ("kind", "breakwater", "crest_level_m", "Unknown key"),
    ],
)
def test_a_bad_study_is_refused_with_the_field_and_the_reason(badajoz, path, value, field, words):
    assert words in problems(put(badajoz.document(), path, value))[field or path]


def test_all_problems_are_reported_at_once(badajoz):
    faults = {
        "storage_curve[3]": [486.5, 0.2],
        "crest_level_m": 480,
        "outlets[1].reliability": 85,
        "floods[0].peak_m3s": math.inf,
        "day_shar": 0.5,
        "measures[1].after": ["X"],
    }
    document = badajoz.document()
    for path, value in faults.items():
        put(document, path, value)
    assert set(problems(document)) == set(faults)


def paths(value, path=""):
    children = (
        value.items() if isinstance(value, dict) else enumerate(value[:2]) if isinstance(value, list) else ()
    )
    for key, child in children:
        yield f"{path}.{key}"
        yield from paths(child, f"{path}.{key}")


@pytest.mark.parametrize("odd", [None, "x", True, -1, 0, 1e-300, 1e14, [], [[]], {"x": 1}, {1: 2}])
@pytest.mark.slow
def test_any_odd_value_is_either_refused_or_solved(gated, odd):
    document = gated.document() | {"pool_levels": [[303, 1]], "max_return_period_years": 200_000}
    for path in paths(document):
        broken = put(copy.deepcopy(document), path, odd)
        draft_problems = check_draft(broken)
        try:
            study = parse_study(broken)
        except StudyError:
            continue
        assert draft_problems == (), path
        json.dumps(assess(study).document(), allow_nan=False)


def test_a_draft_may_lack_parts_but_not_contradict_itself(badajoz):
    document = badajoz.document()
    assert check_draft({}) == ()
    for key in document:
        assert check_draft({key: document[key]}) == ()
        assert check_draft(document | {key: None}) == ()
    draft = {"storage_curve": [[1, 5], [2, 4], [3, 6]], "crest_level_m": 2, "normal_level_m": 3, "flods": []}
    assert {problem.field for problem in check_draft(draft)} == {"storage_curve[1]", "crest_level_m", "flods"}


def test_documents_survive_a_database(examples):
    for path in examples.glob("*.yaml"):
        study = load_study(path)
        again = parse_study(as_jsonb_returns_it(study.document()))
        assert (again, again.fingerprint(), hash(again)) == (study, study.fingerprint(), hash(study))
        assert pickle.loads(pickle.dumps(study)) == study


def test_defaults_are_written_out(gated):
    document = gated.document()
    assert (document["crest_coefficient"], document["max_return_period_years"]) == (1.9, 100_000)
    assert document["guideline"]["max_lives_per_year"] == 1e-3
    assert parse_dam(document | {"guideline": "usbr-2011"}).guideline == USBR_2011


def test_a_study_is_frozen(badajoz):
    with pytest.raises(ValidationError):
        badajoz.crest_level_m = 1
    with pytest.raises(TypeError):
        badajoz.seasons["summer"] = 1


def test_an_error_can_cross_between_processes(badajoz):
    with pytest.raises(StudyError) as caught:
        badajoz.variant("never")
    assert pickle.loads(pickle.dumps(caught.value)).problems == caught.value.problems


def test_fingerprints_stay_the_same_until_the_method_changes(gated, examples):
    assert gated.fingerprint() == "cb78f778200175fab5717c2f0a13bd7b8caf473de509437e6cfea90958f70963"
    plan = load_study(examples / "two-dams-plan.yaml")
    assert plan.fingerprint() == "e92b053b81d0a7e65e5f2956b5ba8c40df7fe387320fda6ba9b491a564965d7e"


@pytest.mark.parametrize(
    ("path", "value", "counts"),
    [
        ("code", "X", False),
        ("name", "X", False),
        ("scenarios", {"later": []}, False),
        ("outlets[0].name", "X", False),
        ("outlets[0].design_flow_m3s", 1, False),
        ("failure_modes[1].name", "X", False),
        ("guideline.source", "X", False),
        ("guideline.confirmed", True, False),
        ("guideline.code", "X", True),
        ("guideline.max_lives_per_year", 0.01, True),
        ("currency", "USD", True),
        ("crest_coefficient", 1.7, True),
        ("outlets[0].weir.contraction", 0, True),
        ("failure_modes[1].steps[1].probability", 0.06, True),
        ("consequences.failure_cost", 0, True),
    ],
)
def test_what_a_fingerprint_depends_on(gated, path, value, counts):
    document = put(gated.document() | {"measures": [], "latitude": 40, "longitude": -3}, path, value)
    assert (parse_dam(document).fingerprint() != gated.fingerprint()) is counts


def test_figures_read_from_a_study(gated, badajoz):
    assert [gated.storage_hm3(level) for level in (200, 306, 329)] == pytest.approx([0, 128.5, 334])
    assert gated.flood_at(1) == (0, 0)
    assert gated.flood_at(10**2.5) == pytest.approx((1925, 156))
    assert gated.flood_at(100_000) == pytest.approx((4950, 420))
    assert gated.lives_lost_on_failure() == pytest.approx(75 + 445 * 12 / 27)
    assert badajoz.lives_lost_on_failure() == pytest.approx(452.45, abs=0.01)
