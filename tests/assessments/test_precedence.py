"""A single edit does not wait for bulk work."""

from contextlib import closing, contextmanager

import pytest
from django.db import connection

from portfolio.assessments import screener, screening_inputs, services
from portfolio.assessments.assessor import assess_next
from portfolio.assessments.queue import request_recheck
from portfolio.assessments.screener import screen_batch
from portfolio.assessments.selectors import with_results
from portfolio.assessments.services import recompute, work_on_structures
from portfolio.inventory.models import Dam, Inventory, Mark, StaleMark, Structure
from portfolio.reports.census import keeping
from tests.support.factories import SCREENING_INPUTS, make_dam, make_modelled_dam


@contextmanager
def rechecks_held_by_another_worker():
    with closing(connection.get_new_connection(connection.get_connection_params())) as other:
        other.execute("SELECT FROM inventory_stalemark WHERE source = %s FOR UPDATE", [Mark.RECHECK])
        yield other


def stale_codes():
    return set(with_results(Dam.objects.all()).filter(stale=True).values_list("code", flat=True))


@pytest.mark.django_db(transaction=True)
def test_an_edit_to_a_held_dam_holds_up_no_other_and_follows_as_soon_as_it_is_let_go(monkeypatch):
    make_modelled_dam("HELD"), make_modelled_dam("FREE")
    recompute()
    request_recheck(Structure.objects.filter(code="HELD"))
    screen_batch(bulk=True)
    with rechecks_held_by_another_worker() as other:
        for code in ("HELD", "FREE"):
            Dam.objects.filter(code=code).update(crest_level_m=105)
        screen_batch(bulk=False)
        assert assess_next(bulk=False)
        assert stale_codes() == {"HELD"}

        monkeypatch.setattr(services, "AWAITED_FOR", services.AWAITED_FOR * 0)
        assert not work_on_structures(bulk=False, seconds=60)  # an older edit is left to the next sweep
        assert stale_codes() == {"HELD"}

        monkeypatch.setattr(services, "AWAITED_FOR", services.timedelta(minutes=5))
        monkeypatch.setattr(services.time, "sleep", lambda _: other.rollback())
        assert not work_on_structures(bulk=False, seconds=60)
    assert stale_codes() == set()


@pytest.mark.django_db
def test_in_bulk_the_register_comes_first_and_models_are_held_a_few_at_a_time(monkeypatch):
    make_modelled_dam("M1"), make_modelled_dam("M2"), make_dam(code="R", **SCREENING_INPUTS)
    StaleMark.objects.all().delete()
    request_recheck(Structure.objects.all())
    monkeypatch.setattr(screener, "MODELS_AT_ONCE", 1)
    screened = []
    while screen_batch(bulk=True):
        screened.append(set(Dam.objects.exclude(screening=None).values_list("code", flat=True)))
    assert screened == [{"R"}, {"R", "M1"}, {"R", "M1", "M2"}]


@pytest.mark.django_db
@pytest.mark.parametrize(("also", "reassessed"), [({}, False), ({"currency": "USD"}, True)])
def test_a_change_of_basis_alone_has_no_model_assessed_again(also, reassessed):
    dam = make_modelled_dam()
    recompute()
    Inventory.objects.update(screening_basis="simplified", **also)
    screen_batch(bulk=False)
    assert dam.screening_results.count() == 2
    assert assess_next(bulk=False) == reassessed
    assert stale_codes() == set()


@pytest.mark.django_db
def test_the_census_waits_for_a_bulk_screening(monkeypatch):
    for _ in range(2):
        make_dam(**SCREENING_INPUTS)
    StaleMark.objects.update(bulk=True)
    monkeypatch.setattr(screener, "BATCH_SIZE", 1)
    screen_batch(bulk=True)
    assert not keeping.is_due()
    recompute()
    assert keeping.is_due()


@pytest.mark.django_db
@pytest.mark.parametrize("edited", [False, True])
def test_a_change_of_basis_rebuilds_only_an_edited_model_and_a_recheck_agrees(edited, monkeypatch):
    dam = make_modelled_dam()
    recompute()
    built, build = [], screening_inputs.dam_study
    monkeypatch.setattr(screening_inputs, "dam_study", lambda dam: built.append(dam) or build(dam))
    Inventory.objects.update(screening_basis="simplified")
    if edited:
        Dam.objects.update(crest_level_m=105)
    screen_batch(bulk=False)
    assert len(built) == edited
    recompute(everything=True)
    assert [row.inputs["basis"] for row in dam.screening_results.all()] == ["simplified", "complete"]
