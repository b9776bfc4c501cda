from collections.abc import Mapping

import pytest

import riskcalc
from portfolio.exchange.studies import store_studies
from portfolio.inventory.audit import editing
from portfolio.inventory.models import Outlet
from portfolio.measures.models import ChangeKind
from portfolio.measures.models.changes import COASTAL_ONLY
from riskcalc.model import Model
from tests.exchange.studies.helpers import counts, example, read_back, store, traces
from tests.exchange.studies.shapes import random_dam

RUNS = [range(start, start + 12) for start in range(0, 60, 12)]


def test_the_random_studies_hold_every_kind_of_change():
    studies = [random_dam(seed) for run in RUNS for seed in run]
    in_measures = {change.kind for study in studies for m in study.measures for change in m.changes}
    in_scenarios = {c.kind for study in studies for changes in study.scenarios.values() for c in changes}
    assert in_measures == in_scenarios == set(ChangeKind.values) - set(COASTAL_ONLY)


def test_the_random_studies_give_every_key_of_the_format():
    """A key that is added to the format fails here, until it is given a place in the rows."""
    unseen = {}

    def visit(value):
        if isinstance(value, Model):
            keys = unseen.setdefault(type(value).__name__, set(type(value).model_fields))
            keys -= value.model_fields_set
            value = [part for key, part in value.__dict__.items() if key != "guideline"]
        for part in (
            value.values() if isinstance(value, Mapping) else value if isinstance(value, list | tuple) else ()
        ):
            visit(part)

    visit([random_dam(seed) for run in RUNS for seed in run])
    assert {name: keys for name, keys in unseen.items() if keys} == {
        "DamStudy": {"format", "kind", "guideline"},
        "Measure": {"at_step"},  # a plan stores it
        # A breakwater's, which no dam takes.
        "Change": {"set_armour_mass", "enlarge_wall", "raise_wall", "sea_level_rise_m", "scale_waves"},
    }


@pytest.mark.parametrize("seeds", RUNS, ids=str)
@pytest.mark.slow
def test_any_study_stored_over_any_other_comes_back(seeds, inventory):
    for study in map(random_dam, seeds):
        store(study, inventory)
        found = read_back(study.code)
        assert found.document() == study.document()
        assert found.fingerprint() == study.fingerprint()
        assert riskcalc.uncertainty_fingerprint(found) == riskcalc.uncertainty_fingerprint(study)
        lists = [*study.scenarios.values(), *(measure.changes for measure in study.measures)]
        added = {change.add_outlet.name for changes in lists for change in changes if change.add_outlet}
        assert set(Outlet.objects.filter(planned=True).values_list("name", flat=True)) == added

        before = traces()
        assert counts(store(study, inventory)) == (0, 0, 1)
        assert traces() == before


def test_the_example_of_a_whole_model_comes_back(inventory):
    study = example("full-model-dam").replace(guideline=riskcalc.USBR_2011)
    store(study, inventory)
    assert read_back(study.code).document() == study.document()


@pytest.mark.slow
def test_many_dams_are_stored_in_as_few_queries_as_a_few(inventory, django_assert_max_num_queries):
    studies = [random_dam(seed).replace(code=f"R{seed}") for seed in range(40)]
    with django_assert_max_num_queries(75), editing(author="engineer", via="import"):
        stored = store_studies(studies=studies, inventory=inventory, organisation=None)
    assert counts(stored) == (40, 0, 0)
    assert [read_back(study.code).document() for study in studies] == [study.document() for study in studies]
