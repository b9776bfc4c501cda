"""The example files, from file to rows to results and back to a file."""

import json

import pytest

import riskcalc
from portfolio.assessments.models import Assessment, Plan
from portfolio.assessments.services import recompute
from portfolio.assessments.studies import plan_study
from portfolio.inventory.models import Dam
from tests.exchange.studies.helpers import DAM_FILES, PLAN_FILES, counts, example, read_back, store, traces


def as_json(result):
    return json.loads(json.dumps(result.document()))


def downloaded(result, folder):
    path = folder / "study.yaml"
    study = result.study if isinstance(result, Assessment) else result.whole_study()
    path.write_text(riskcalc.dump_study(study), encoding="utf-8")
    return riskcalc.load_study(path)


@pytest.mark.parametrize("name", DAM_FILES)
def test_the_rows_give_back_a_dam(name, inventory):
    study = example(name)
    stored = store(study, inventory)
    assert (counts(stored), stored.warnings) == ((1, 0, 0), [])
    assert read_back(study.code).document() == study.document()
    assert read_back(study.code).fingerprint() == study.fingerprint()


@pytest.mark.parametrize("names", [PLAN_FILES, PLAN_FILES[::-1]])
def test_both_plans_share_an_inventory_in_either_order(names, inventory):
    first, second = (store(example(name), inventory) for name in names)
    assert counts(first) == (3, 0, 0)
    assert counts(second) == ((1, 0, 2) if names == PLAN_FILES else (1, 2, 0))
    assert Dam.objects.count() == 2
    for study in map(example, names):
        found, omitted = plan_study(Plan.objects.get(name=study.name))
        assert (found.fingerprint(), omitted) == (study.fingerprint(), [])


@pytest.mark.parametrize("name", DAM_FILES + PLAN_FILES)
def test_an_unchanged_file_writes_nothing(name, inventory):
    created = store(example(name), inventory).created
    before = traces()
    again = store(example(name), inventory)
    assert (counts(again), again.warnings) == ((0, 0, created), [])
    assert traces() == before


def test_the_database_gives_the_figures_of_calc_and_its_studies_reproduce_them(inventory, tmp_path):
    for name in DAM_FILES + PLAN_FILES:
        store(example(name), inventory)
    assert recompute() == []

    for study in map(example, DAM_FILES):
        assessment = Assessment.objects.get(structure__code=study.code)
        assert assessment.result == as_json(riskcalc.assess(study))
        assert assessment.failure_probability > 0
        again = downloaded(assessment, tmp_path)
        assert again.fingerprint() == assessment.fingerprint
        assert as_json(riskcalc.assess(again)) == assessment.result
    for study in map(example, PLAN_FILES):
        result = Plan.objects.get(name=study.name).results.get()
        assert result.whole_result()["steps"]
        assert result.whole_result() == as_json(riskcalc.solve_plan(study))
        assert as_json(riskcalc.solve_plan(downloaded(result, tmp_path))) == result.whole_result()

    before = traces()
    for result in [*Assessment.objects.all(), *(plan.results.get() for plan in Plan.objects.all())]:
        assert counts(store(downloaded(result, tmp_path), inventory))[:2] == (0, 0)
    assert traces() == before
