"""The lists of columns that calculations read, and their bounds, agree with the tables and the study."""

import pytest
from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import OperationalError
from psycopg.errors import SerializationFailure

import screening
from portfolio.assessments import assessor, coastal_screening, screener, screening_inputs
from portfolio.assessments.models import CurrentAssessment, CurrentScreening
from portfolio.assessments.services import recompute
from portfolio.assessments.studies import COASTAL_SOURCES, MODEL_SOURCES
from portfolio.inventory.fields import Quantity
from portfolio.inventory.models import Dam
from portfolio.inventory.models.answers import Excludable
from portfolio.inventory.study_columns import MODELS, checks_of
from riskcalc.coverage import BREAKWATER_SUBJECTS, DAM_SUBJECTS
from tests.support.factories import make_modelled_dam


@pytest.mark.parametrize("reads", [screener.READS, coastal_screening.READS, MODEL_SOURCES, COASTAL_SOURCES])
def test_every_column_that_is_said_to_be_read_exists(reads):
    for label, columns in reads.items():
        own = {field.attname for field in apps.get_model(label)._meta.fields}
        assert set(columns or ()) <= own, label


def test_every_fact_that_a_dam_has_a_column_for_reaches_its_screening():
    values = list(range(len(screening_inputs.FACT_COLUMNS)))
    facts = screening_inputs.facts_of(values, None)
    typed = [name for name in screening.DamFacts._fields if hasattr(Dam, name)]
    assert [getattr(facts, name) for name in typed] == values


def test_every_subject_of_coverage_can_be_stored():
    assert tuple(Excludable.values) == (*DAM_SUBJECTS, *BREAKWATER_SUBJECTS)


@pytest.mark.parametrize(("column", "value"), [("crest_coefficient", 19), ("earthquake_a500_g", 15)])
def test_a_form_refuses_what_no_study_could_hold(column, value):
    with pytest.raises(ValidationError, match=str(value)):
        Dam._meta.get_field(column).clean(value, None)


def test_a_study_takes_the_default_of_every_column():
    names = {name for models in MODELS.values() for name in models.split() if "." not in name}
    fields = [field for name in names for field in apps.get_model("inventory", name)._meta.local_fields]
    bounded = [
        each for each in fields if isinstance(each, Quantity) and checks_of(each.model.__name__, each.name)
    ]
    assert len(bounded) > 100
    for field in (field for field in bounded if field.has_default()):
        field.clean(field.default, None)


@pytest.mark.django_db
@pytest.mark.parametrize(("module", "name"), [(assessor, "_solve"), (screener, "_finding")])
def test_a_conflict_in_the_database_is_tried_again_and_is_no_fault_of_the_structure(
    module, name, monkeypatch
):
    make_modelled_dam()
    real, calls = getattr(module, name), []

    def conflicting(*arguments, **options):
        calls.append(name)
        if len(calls) == 1:
            raise OperationalError from SerializationFailure()
        return real(*arguments, **options)

    monkeypatch.setattr(module, name, conflicting)
    assert recompute() == []
    assert len(calls) == 2
    assert CurrentAssessment.objects.get().result_id
    assert CurrentScreening.objects.get().result_id
