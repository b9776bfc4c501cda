"""The example studies against a separate brute-force solution, and against the published figures."""

import json
from pathlib import Path

import pytest

from riskcalc import assess, load_study, solve_plan

ENTRIES = json.loads((Path(__file__).parents[1] / "cases" / "reference-results.json").read_text())
DAMS = [entry for entry in ENTRIES if entry["file"].endswith("-dam.yaml")]
PLANS = [entry for entry in ENTRIES if entry["file"].endswith("-plan.yaml")]


def assert_matches(ours, reference, tolerance, key=""):
    if isinstance(reference, dict):
        for name, value in reference.items():
            assert_matches(ours[name], value, tolerance, name)
    elif isinstance(reference, list):
        for one, other in zip(ours, reference, strict=True):
            assert_matches(one, other, tolerance, key)
    elif isinstance(reference, str):
        assert ours == reference
    elif key == "max_level_m":
        assert ours == pytest.approx(reference, abs=0.002)
    else:
        assert ours == pytest.approx(reference, rel=0.005 if key == "peak_outflow_m3s" else tolerance), key


@pytest.mark.parametrize(
    "entry", DAMS, ids=lambda e: f"{e['file']}-{e['scenario']}-{'+'.join(e['measures'])}"
)
def test_dam(examples, entry):
    study = load_study(examples / entry["file"]).variant(entry["scenario"], entry["measures"])
    document = assess(study).document()
    assert_matches(document, entry["result"], 0.05 if "badajoz" in entry["file"] else 0.03)
    assert json.loads(json.dumps(document, allow_nan=False)) == document


@pytest.mark.parametrize("entry", PLANS, ids=lambda entry: entry["file"])
def test_plan(examples, entry):
    document = solve_plan(load_study(examples / entry["file"])).document()
    assert_matches(document, entry["result"], 0.01 if "published" in entry["file"] else 0.05)
    assert json.loads(json.dumps(document, allow_nan=False)) == document


def test_the_acsls_published_by_mascarell_gomez(examples):
    steps = solve_plan(load_study(examples / "two-dams-published-plan.yaml")).steps
    published = [1.26, 3.00, 1.12, 1.84, 12.02, 13.98, 31.41, 75.48]
    assert [step.indicator / 1e6 for step in steps] == pytest.approx(published, rel=0.01)
    assert [step.justification for step in steps] == ["very_strong"] * 4 + ["strong"] * 2 + ["moderate"] * 2
