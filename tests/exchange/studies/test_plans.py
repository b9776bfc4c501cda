import pytest

import riskcalc
from portfolio.assessments.models import Plan, PlanMark, TabulatedMeasure, TabulatedOutcome
from portfolio.assessments.studies import plan_study
from portfolio.inventory.models import Structure
from portfolio.inventory.services import ensure_organisation
from tests.exchange.studies.helpers import counts, example, store, traces
from tests.support.factories import make_dam, make_modelled_dam, make_plan

MODELLED, TABULATED = "two-dams-plan", "two-dams-published-plan"


def stored_study():
    return plan_study(Plan.objects.get())[0]


def test_a_plan_covers_only_the_structures_in_its_file(inventory):
    make_modelled_dam("other")
    store(example(MODELLED), inventory)
    assert stored_study().fingerprint() == example(MODELLED).fingerprint()


def test_a_plan_of_the_whole_inventory_stays_so_when_its_study_comes_back(inventory):
    make_modelled_dam("modelled")
    make_dam("screened")
    make_plan(guideline=inventory.guideline)
    before = traces()
    assert counts(store(stored_study().document(), inventory)) == (0, 0, 2)
    assert traces() == before


def test_narrowing_a_plan_of_the_whole_inventory_is_reported(inventory):
    make_modelled_dam("other")
    make_plan(example(MODELLED).name)
    (warning,) = store(example(MODELLED), inventory).warnings
    assert "now covers only the file's" in warning
    assert stored_study().fingerprint() == example(MODELLED).fingerprint()


def test_one_changed_outcome_leaves_one_mark(inventory):
    store(example(TABULATED), inventory)
    PlanMark.objects.all().delete()
    document = example(TABULATED).document()
    document["structures"][1]["outcomes"][1][4] = 23
    assert counts(store(document, inventory)) == (0, 1, 2)
    assert [mark.changes for mark in PlanMark.objects.all()] == [{"economic_per_year": [22.7, 23]}]


def test_a_structure_left_out_of_the_file_leaves_the_plan(inventory):
    store(example(TABULATED), inventory)
    document = example(TABULATED).document()
    del document["structures"][0]
    document["stages"] = ["2050", "present"]
    (warning,) = store(document, inventory).warnings
    assert "leave the plan: 'MG18-1'" in warning
    assert stored_study().fingerprint() == riskcalc.parse_plan(document).fingerprint()
    for model in (TabulatedMeasure, TabulatedOutcome):
        assert set(model.objects.values_list("structure__code", flat=True)) == {"MG18-2"}


def test_models_replace_tabulated_results_in_a_plan_of_the_same_name(inventory):
    store(example(TABULATED), inventory)
    study = example(MODELLED).replace(name=example(TABULATED).name)
    assert counts(store(study, inventory)) == (0, 3, 0)
    assert stored_study().fingerprint() == study.fingerprint()


def test_a_guideline_that_is_not_stored_gives_way_to_the_inventorys(inventory):
    document = example(TABULATED).document() | {"guideline": {"code": "own", "max_lives_per_year": 1}}
    (warning,) = store(document, inventory).warnings
    assert "governs" in warning
    assert Plan.objects.get().guideline == inventory.guideline


def test_an_organisations_plan_takes_no_dam_of_another(inventory):
    north = ensure_organisation(code="north")
    store(example(TABULATED), inventory, north)
    assert Plan.objects.get().organisation == north
    Structure.objects.filter(code="MG18-2").update(organisation=ensure_organisation(code="south"))
    with pytest.raises(riskcalc.StudyError, match=r"structures\[1\]: .*'MG18-2' is another's"):
        store(example(TABULATED), inventory)


@pytest.mark.parametrize(
    "change",
    [{"name": ""}, {"name": "x" * 201}, {"currency": "USD"}, {"discount_rate": 0}, {"stop_above_acsls": 0}],
)
def test_what_a_plan_cannot_hold_is_refused(change, inventory):
    with pytest.raises(riskcalc.StudyError) as caught:
        store(example(TABULATED).document() | change, inventory)
    assert [problem.field for problem in caught.value.problems] == list(change)


def test_a_refused_dam_is_named_and_takes_the_whole_plan_with_it(inventory):
    document, before = example(MODELLED).document(), traces()
    document["structures"][1]["study"]["measures"][0]["name"] = "x" * 201
    with pytest.raises(riskcalc.StudyError, match=r"structures\[1\].study.measures\[0\].name"):
        store(document, inventory)
    assert traces() == before
