"""Recomputation by real Celery workers and beat, through a real broker."""

import threading
from contextlib import suppress
from datetime import timedelta

import pytest
from django.db import connection, transaction
from django.urls import reverse
from django.utils import timezone

import riskcalc
from portfolio.assessments.assessor import assess_next
from portfolio.assessments.cause_wording import cause_lines
from portfolio.assessments.models import IndicatorCurves, PlanMark, ScreeningRun
from portfolio.assessments.planning import rivals
from portfolio.assessments.screener import screen_batch
from portfolio.assessments.selectors import with_results
from portfolio.assessments.services import recompute
from portfolio.inventory.models import Dam, Inventory, StaleMark
from tests.support.factories import (
    SCREENING_INPUTS,
    make_dam,
    make_measure,
    make_modelled_dam,
    make_plan,
    make_user,
)
from tests.support.forms import submit
from tests.support.service import wait_for


def settle():
    wait_for(
        lambda: not StaleMark.objects.exists() and not PlanMark.objects.exists(), "the queue to drain", 180
    )


def test_each_way_of_editing_leads_to_exactly_one_assessment(workers, client):
    with transaction.atomic():
        dam = make_modelled_dam("D")
        make_measure(dam)
        plan = make_plan()
    client.force_login(make_user("engineer", username="engineer"))
    form = reverse("admin:inventory_dam_change", args=[dam.pk])
    this_dam = Dam.objects.filter(pk=dam.pk)

    def crests():
        settle()
        return [assessment.study["crest_level_m"] for assessment in dam.assessments.order_by("id")]

    def last_editor():
        [line] = cause_lines(dam.assessments.first().cause)
        return line.who

    assert crests() == [104]

    assert submit(client, form, {"crest_level_m": "104.1"}).status_code == 302
    assert (crests(), last_editor()) == ([104, 104.1], "engineer")

    this_dam.update(crest_level_m=104.2)
    assert crests() == [104, 104.1, 104.2]

    with connection.cursor() as cursor:
        cursor.execute("UPDATE inventory_dam SET crest_level_m = 104.3")
    assert crests() == [104, 104.1, 104.2, 104.3]
    assert last_editor().endswith("(directly in the database)")

    assert submit(client, form, {"name": "Renamed"}).status_code == 302
    with suppress(ZeroDivisionError), transaction.atomic():
        this_dam.update(crest_level_m=109)
        raise ZeroDivisionError
    assert crests() == [104, 104.1, 104.2, 104.3]

    workers.stop_broker()
    assert submit(client, form, {"crest_level_m": "104.4"}).status_code == 302
    assert with_results(this_dam).get().stale
    workers.start_broker()
    assert (crests(), last_editor()) == ([104, 104.1, 104.2, 104.3, 104.4], "engineer")
    assert dam.screening_results.count() == plan.results.count() == 5


def test_bulk_edits_and_the_schedule_run_on_the_workers(workers):
    with transaction.atomic():
        dams = [make_dam(**SCREENING_INPUTS) for _ in range(30)]
    settle()
    Dam.objects.update(flood_peak_m3s=2000)
    settle()
    Inventory.objects.update(created_at=timezone.now() - timedelta(days=2))

    run = wait_for(ScreeningRun.objects.filter(finished_at__isnull=False).first, "the scheduled run")

    assert (run.checked, run.class_changes.count()) == (30, 30)
    assert {dam.screening_results.count() for dam in dams} == {2}


def in_another_connection(action):
    results = []

    def run():
        try:
            results.append(action())
        finally:
            connection.close()

    thread = threading.Thread(target=run)
    thread.start()
    thread.join(60)
    return results[0]


@pytest.mark.django_db(transaction=True)
def test_an_edit_during_a_run_stays_stale_and_a_second_worker_keeps_off(monkeypatch):
    dam = make_modelled_dam()
    screen_batch(bulk=False)
    assess, seen = riskcalc.assess, []

    def meanwhile():
        Dam.objects.update(crest_level_m=105)  # would hang if the run held a lock that editors need
        return screen_batch(bulk=False), assess_next(bulk=False)

    def slow_assess(study):
        monkeypatch.setattr(riskcalc, "assess", assess)
        seen.append(in_another_connection(meanwhile))
        return assess(study)

    monkeypatch.setattr(riskcalc, "assess", slow_assess)
    assert assess_next(bulk=False)

    assert seen == [(True, False)]
    assert dam.assessments.get().study["crest_level_m"] == 104
    assert with_results(Dam.objects.all()).get().risk_stale
    recompute()
    assert [row.study["crest_level_m"] for row in dam.assessments.all()] == [105, 104]


@pytest.mark.django_db(transaction=True)
def test_a_run_that_dies_loses_nothing(monkeypatch):
    dam = make_modelled_dam()
    screen_batch(bulk=False)

    def die(study):
        raise SystemExit

    with monkeypatch.context() as patch:
        patch.setattr(riskcalc, "assess", die)
        with pytest.raises(SystemExit):
            assess_next(bulk=False)
    assert recompute() == []
    assert dam.assessments.count() == 1


@pytest.mark.django_db(transaction=True)
def test_a_worker_that_comes_second_to_a_plans_curves_looks_again(monkeypatch):
    make_measure(make_modelled_dam())
    make_plan()
    recompute()
    IndicatorCurves.objects.all().delete()
    try_lock = rivals.try_lock

    def after_another_has_finished(*key):
        monkeypatch.setattr(rivals, "try_lock", try_lock)
        assert in_another_connection(rivals.compare_next)
        return try_lock(*key)

    monkeypatch.setattr(rivals, "try_lock", after_another_has_finished)
    assert [rivals.compare_next(), rivals.compare_next()] == [True, False]
    assert IndicatorCurves.objects.get().error == ""
