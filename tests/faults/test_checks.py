"""The checks can fail: each finds nothing in a sound portfolio, and finds what is spoilt on purpose."""

from contextlib import contextmanager

import pytest
from django.db import connection, transaction
from django.utils import timezone

from portfolio.assessments.models import Assessment, PlanResult, ScreeningResult
from portfolio.assessments.services import recompute
from portfolio.exchange.services import import_files
from portfolio.inventory.models import Dam, Inventory
from portfolio.reports.census.keeping import recount
from tests.faults import checks
from tests.faults.edits import ACKNOWLEDGED, IN_DOUBT, OVERTAKEN, Edit
from tests.faults.portfolio_rows import IMPORTED, RegisterFile, Target, make_portfolio
from tests.support.factories import make_dam, make_user

pytestmark = pytest.mark.django_db


@contextmanager
def spoilt(statement=None):
    """Runs it behind the back of its table's triggers. All is undone afterwards."""
    with transaction.atomic():
        if statement:
            table = next(word for word in statement.split() if "_" in word)
            with connection.cursor() as cursor:
                cursor.execute(f"SET CONSTRAINTS ALL IMMEDIATE; ALTER TABLE {table} DISABLE TRIGGER USER")
                cursor.execute(statement)
                assert cursor.rowcount
        yield
        transaction.set_rollback(True)


@pytest.mark.slow
def test_spoilt_results_tallies_and_histories_are_found(client):
    make_portfolio()
    assert checks.waiting_work()
    recompute()
    recount()
    client.force_login(make_user("viewer"))

    def wrong_tallies():
        return checks.wrong_tallies(client.get("/admin/").text)

    spoilers = {
        checks.waiting_work: ["INSERT INTO assessments_planmark (plan_id, source) VALUES (1, 'recheck')"],
        checks.wrong_screenings: [
            "UPDATE inventory_dam SET flood_peak_m3s = 501 WHERE flood_peak_m3s = 500",
            "UPDATE assessments_screeningresult SET probability = probability * 1.000001",
            "DELETE FROM assessments_currentscreening",
            "UPDATE inventory_structure SET condition = 'poor'",
            "UPDATE assessments_currentpriority SET tier = 1",
        ],
        checks.wrong_assessments: [
            "UPDATE inventory_dam SET crest_level_m = 103.001 WHERE crest_level_m = 103",
            "UPDATE inventory_coastalwork SET slope_cot = slope_cot + 0.001",
            """UPDATE assessments_assessment SET result = result || '{"failure_probability": 0.5}'""",
        ],
        checks.wrong_sequences: [
            "UPDATE measures_measure SET cost = cost + 1",
            "UPDATE assessments_currentsequence SET error = 'It crashed.'",
        ],
        wrong_tallies: [
            "UPDATE reports_censuscount SET structures = structures + 1",
            "UPDATE reports_censuscount SET behind = true",
        ],
    }
    for check, statements in spoilers.items():
        assert check() == []
        for statement in statements:
            with spoilt(statement):
                assert check(), statement

    assert checks.duplicate_results() == []
    for model in (ScreeningResult, Assessment, PlanResult):
        with spoilt():
            twin = model.objects.first()
            twin.pk = None
            twin.save()
            assert len(checks.duplicate_results()) == 1, model


def test_an_edit_that_is_lost_unaudited_or_undone_is_found():
    dam = make_dam(height_m=10)
    target = Target(Dam, dam.pk, {"database": "height_m"}, {"height_m": 10}, in_plan=False)
    Dam.objects.update(height_m=11)

    def problems(*later):
        edits = [(11, ACKNOWLEDGED), *later]
        return " ".join(checks.lost_edits([Edit("database", target, *edit) for edit in edits]))

    assert problems() == problems((12, IN_DOUBT)) == problems((12, OVERTAKEN)) == ""
    assert "12 was acknowledged, but is not in the audit trail" in problems((12, ACKNOWLEDGED))
    with spoilt("UPDATE inventory_dam SET height_m = 12"):
        assert "not in the audit trail" in problems((12, ACKNOWLEDGED))
        assert "it holds 12.0, and not 11" in problems()
    Dam.objects.update(height_m=12)
    assert problems((12, ACKNOWLEDGED)) == problems((12, IN_DOUBT)) == ""
    assert "an edit that nobody made" in problems((12, OVERTAKEN))
    Dam.objects.update(height_m=11)
    assert "undid another" in problems((12, ACKNOWLEDGED))


def test_a_schedule_met_twice_or_not_at_all_is_found():
    make_dam()
    assert checks.miscounted_schedules(ticks=0, digests=0) == []
    assert len(checks.miscounted_schedules(ticks=1, digests=0)) == 3
    for _ in range(2):
        Inventory.objects.get().screening_runs.create(started_at=timezone.now(), finished_at=timezone.now())
    assert checks.miscounted_schedules(ticks=1, digests=2) == [
        "The screening of main fell due 1 times, and was done 2",
        "The report fell due 1 times, and was done 0",
        "The digest fell due 1 times, and was done 2",
    ]


def test_part_of_an_import_is_found(tmp_path):
    file = RegisterFile("few", rows=3)
    assert checks.partial_imports(whole=[], absent=[file]) == []
    assert checks.partial_imports(whole=[file], absent=[])
    (tmp_path / file.file_name).write_text(file.text())
    import_files(paths=[tmp_path / file.file_name], inventory_code=IMPORTED, author="test")
    assert checks.partial_imports(whole=[file], absent=[]) == []
    with spoilt("DELETE FROM exchange_origin"):
        assert checks.partial_imports(whole=[file], absent=[])
        assert checks.partial_imports(whole=[], absent=[file])
