from datetime import UTC, datetime, timedelta

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.db import connection
from django.utils import timezone

from portfolio.assessments import schedule
from portfolio.assessments.models import Assessment, ScreeningResult, ScreeningRun
from portfolio.assessments.selectors import with_results
from portfolio.assessments.services import recompute
from portfolio.inventory.models import Dam
from tests.support.factories import SCREENING_INPUTS, make_dam, make_modelled_dam


def run_night(number):
    schedule.start_due_runs(timezone.now() + timedelta(days=number))
    recompute()
    schedule.finish_runs()
    return ScreeningRun.objects.first()


@pytest.mark.parametrize(
    ("last", "now", "due"),
    [
        ("2026-03-01 02:00:05", "2026-03-02 01:59:59", False),
        ("2026-03-01 02:00:05", "2026-03-02 02:00:01", True),
        ("2026-03-01 02:00:05", "2026-03-01 02:00:07", False),
        ("2026-03-01 01:00:00", "2026-03-01 02:00:07", True),
        ("2026-03-01 02:00:05", "2026-03-05 01:00:00", True),  # made up for after an outage
    ],
)
def test_the_default_schedule_is_nightly(last, now, due):
    assert schedule.is_due(*(datetime.fromisoformat(text).replace(tzinfo=UTC) for text in (last, now))) is due


def test_the_schedule_is_in_local_time(settings):
    settings.TIME_ZONE = "Europe/Madrid"
    last = datetime(2026, 7, 1, 12, tzinfo=UTC)
    assert not schedule.is_due(last, datetime(2026, 7, 1, 23, 59, tzinfo=UTC))
    assert schedule.is_due(last, datetime(2026, 7, 2, 0, 1, tzinfo=UTC))


def test_a_bad_schedule_is_named(settings):
    settings.SCREENING_SCHEDULE = "nightly"
    with pytest.raises(ImproperlyConfigured, match="RESGUARDO_SCREENING_SCHEDULE"):
        schedule.is_due(timezone.now(), timezone.now())


@pytest.mark.django_db
def test_a_run_records_what_it_checked_and_the_changes_of_class_since_the_last():
    worse, _same = make_dam("WORSE", **SCREENING_INPUTS), make_dam(**SCREENING_INPUTS)
    make_dam("EMPTY")
    make_dam("GONE", retired_on="2020-01-01")
    recompute()
    Dam.objects.filter(pk=worse.pk).update(flood_peak_m3s=2000)

    first = run_night(1)

    assert (first.checked, first.failed) == (3, 0)
    assert {(row["status"], row["screening_class"]): row["dams"] for row in first.tally} == {
        ("complete", "B"): 1,
        ("complete", "C"): 1,
        ("insufficient", None): 1,
    }
    [change] = first.class_changes.all()
    assert (change.structure.code, change.before.screening_class, change.after.screening_class) == (
        "WORSE",
        "B",
        "C",
    )
    second = run_night(2)
    assert second != first
    assert not second.class_changes.exists()


@pytest.mark.django_db
def test_a_run_with_nothing_changed_stores_no_result_and_shows_nothing_as_stale():
    make_modelled_dam()
    recompute()
    tomorrow = timezone.now() + timedelta(days=1)
    schedule.start_due_runs(tomorrow)
    schedule.start_due_runs(tomorrow)  # a second beat
    schedule.finish_runs()
    assert ScreeningRun.objects.get().finished_at is None
    assert not with_results(Dam.objects.all()).get().stale
    assert run_night(1).checked == 1
    assert ScreeningResult.objects.count() == Assessment.objects.count() == 1


@pytest.mark.django_db
def test_a_run_finds_an_edit_that_went_round_the_triggers():
    dam = make_dam(**SCREENING_INPUTS)
    recompute()
    connection.check_constraints()
    with connection.cursor() as cursor:
        cursor.execute("ALTER TABLE inventory_dam DISABLE TRIGGER USER")
        cursor.execute("UPDATE inventory_dam SET flood_peak_m3s = 2000")
    assert run_night(1).class_changes.get().structure_id == dam.pk
    assert dam.screening_results.first().cause == [{"source": "recheck"}]
