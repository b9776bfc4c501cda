from datetime import timedelta

import pytest
from django.db import DatabaseError, transaction
from django.urls import reverse
from django.utils import timezone

import riskcalc
from portfolio.assessments.models import Assessment
from portfolio.assessments.selectors import with_results_as_of
from portfolio.exchange.demo import load_demo
from portfolio.exchange.demo._calendar import Calendar, rows_of
from portfolio.inventory.models import Dam, Inventory, Outlet, Structure
from portfolio.inventory.selectors import as_stood, events_of
from portfolio.measures.models import Change, Measure
from portfolio.reports.pages.promises import promises_of
from tests.support.factories import make_measure, make_modelled_dam, make_user


def ago(days):
    return timezone.now() - timedelta(days=days)


def test_the_invented_past_is_solved_and_agrees_with_itself(db, client):
    own = make_modelled_dam()
    load_demo()
    dam = Structure.objects.get(code="INV-011")
    rows = list(dam.assessments.reverse())
    assert [{entry["source"] for entry in row.cause} for row in rows[1:4]] == [
        {"inventory.flood", "safetyfile.citation"},
        {"inventory.outlet"},
        {"inventory.consequencecurve"},
    ]
    assert [(timezone.localdate() - row.effective_on).days for row in rows] == [1830, 1450, 1080, 760, 420]
    for row in rows:
        assert timezone.localdate(row.created_at) == row.effective_on
        assert riskcalc.assess(riskcalc.parse_dam(row.study)).document() == row.result
        then = as_stood(Outlet, row.created_at).get(dam=dam.pk, name="spillway")
        assert then.reliability == row.study["outlets"][0]["reliability"]
    [promise] = promises_of(dam.pk)
    assert (promise.number, promise.notes) == (5, [])
    built = as_stood(Measure, rows[-1].created_at).get(structure=dam.pk, code="GATES")
    assert built.proposed_on < built.approved_on < built.completed_on == rows[-1].effective_on

    assert not with_results_as_of(Structure.objects.all(), ago(1832)).exists()
    past = with_results_as_of(Structure.objects.all(), ago(1000))
    assert (
        past.filter(screening_status__isnull=False, inventory__code="invented").count() == past.count() == 202
    )
    assert past.filter(failure_probability__isnull=False).count() == 18
    assert past.get(pk=dam.pk).assessment_id == rows[2].pk

    client.force_login(make_user("viewer"))
    page = client.get(reverse("structure-history", args=[dam.pk])).text
    for words in ("dates of their history are invented", "Outside study", "Measure completed", "Flood study"):
        assert words in page

    # Nothing else was solved or moved, and results are as well guarded as before.
    assert not own.assessments.exists()
    assert min(mark.created_at for mark in own.marks.all()) > ago(1)
    Dam.objects.filter(pk=dam.pk).update(crest_length_m=99)
    assert events_of(Dam).latest("pgh_id").pgh_created_at > ago(1)
    with pytest.raises(DatabaseError, match="Cannot update"), transaction.atomic():
        Assessment.objects.update(created_at=ago(5))
    with pytest.raises(RuntimeError, match="only in the transaction that makes"):
        Calendar("invented")

    # It loads once, even if renamed.
    for inventory in Inventory.objects.all():
        Inventory.objects.filter(pk=inventory.pk).update(code=f"old-{inventory.code}", is_demo=False)
    counts = Dam.objects.count(), Assessment.objects.count()
    assert not load_demo()
    assert (Dam.objects.count(), Assessment.objects.count()) == counts


def test_an_inventorys_rows_are_found_with_no_join_for_stale_statistics_to_spoil(db):
    own, _other = (make_measure(make_modelled_dam(inventory=code)) for code in ("one", "other"))
    rows = rows_of(own.structure.inventory, Change, "measure__structure__inventory")
    assert list(rows) == list(own.changes.all())
    assert "JOIN" not in str(rows.order_by().query)
