"""Asking for reports, keeping them, and who may have them."""

import hashlib
import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from django.db import DatabaseError, connection, transaction
from django.urls import reverse
from django.utils import timezone

from portfolio.assessments.services import recompute
from portfolio.inventory.models import Dam
from portfolio.reports.models import IssuedReport, ReportRequest, ReportSchedule
from portfolio.reports.pdf import issuing, keeping, statement, waiting
from portfolio.runtime import cli, installation
from portfolio.safetyfile import files
from tests.support.factories import SCREENING_INPUTS, make_dam, make_plan, make_user
from tests.support.pdfs import pages_of
from tests.support.service import wait_for

pytestmark = pytest.mark.django_db

WEAK = SCREENING_INPUTS | {"freeboard_volume_hm3": 0.1, "ungated_capacity_m3s": 20.0}


@pytest.fixture(autouse=True)
def no_nudges(monkeypatch, request):
    if "workers" not in request.fixturenames:
        monkeypatch.setattr(issuing, "nudge", lambda: None)


@pytest.fixture
def run(monkeypatch, capsys):
    monkeypatch.setattr(installation, "migrated_database", nullcontext)
    monkeypatch.setattr(cli, "stop_on", lambda *_signals: None)
    return lambda *words: (cli.main([str(word) for word in words]), capsys.readouterr())


def in_thread(work):
    def run():
        try:
            return work()
        finally:
            connection.close()

    return run


def terms(dam, **more):
    return {"inventory": dam.inventory, "language": "en-gb", "asked_by": "ana"} | more


def test_a_statement_is_issued_kept_and_served(client):
    dam = make_dam("D1", name="<script>")
    client.force_login(make_user("viewer", organisation="north", username="ana"))
    address = reverse("structure-report", args=[dam.pk])
    assert "&lt;script&gt;" in client.post(address, {"language": "es"}, follow=True).text
    report = IssuedReport.objects.get()
    response = client.get(report.get_absolute_url())
    assert response["Content-Disposition"].startswith("attachment")
    assert (report.sha256, report.asked_by) == (hashlib.sha256(response.content).hexdigest(), "ana")
    assert "Resumen" in pages_of(response.content)[0]
    for change in (IssuedReport.objects.all().delete, lambda: IssuedReport.objects.update(asked_by="eva")):
        with pytest.raises(DatabaseError), transaction.atomic():
            change()
    Dam.objects.update(organisation=make_dam("S1", organisation="south").organisation)
    assert client.get(report.get_absolute_url()).status_code == 404


def test_an_organisation_has_only_reports_of_its_own_structures(client):
    own, other = make_dam("OWN-1", **WEAK), make_dam("OTHER-1", organisation="south", **WEAK)
    recompute()
    whole = issuing.issue(ReportRequest(**terms(own)))
    assert "OTHER-1" in " ".join(pages_of(keeping.content_of(whole)))
    client.force_login(make_user("manager", organisation="north"))
    inventory = own.inventory_id
    for scope in (inventory, f"{inventory}:{other.organisation_id}", f"{inventory}:{own.organisation_id}"):
        client.post(reverse("portfolio-report"), {"language": "en-gb", "scope": scope})
    assert "It is being made" in client.get(reverse("reports")).text
    assert [issuing.issue_next(), issuing.issue_next()] == [True, False]
    [theirs] = client.get(reverse("reports")).context["page"]
    text = " ".join(pages_of(client.get(theirs.get_absolute_url()).content))
    assert "OWN-1" in text
    assert "OTHER-1" not in text
    assert client.get(whole.get_absolute_url()).status_code == 404
    Dam.objects.update(organisation=other.organisation)
    assert client.get(theirs.get_absolute_url()).status_code == 404
    assert theirs in IssuedReport.objects.visible_to(make_user("viewer", inventory="main"))


def test_only_a_manager_sets_a_schedule_and_it_must_make_sense(client):
    address = reverse("structure-report", args=[make_dam().pk])
    sent = {"language": "es", "cron": "0 6 1 * *"}
    client.force_login(make_user("engineer"))
    assert client.post(address, sent).status_code == 403
    client.force_login(make_user("manager"))
    for cron in ("monthly", "0 25 * * *", "0 6 31 2 *", "* 6 1 * *", "0 6 1 * */0"):
        assert client.post(address, sent | {"cron": cron}).context["form"].errors.keys() == {"cron"}
    for _twice in range(2):
        assert "0 6 1 * *" in client.post(address, sent, follow=True).text
    client.post(reverse("report-schedule-end", args=[ReportSchedule.objects.get().pk]))
    assert not ReportSchedule.objects.exists()


def test_a_plan_with_nothing_to_report_is_refused_at_once(client):
    client.force_login(make_user("viewer"))
    sent = {"language": "en-gb", "sequence": "adopted"}
    assert "has been adopted" in client.post(reverse("plan-report", args=[make_plan().pk]), sent).text
    assert not ReportRequest.objects.exists()
    client.force_login(make_user("manager"))
    scheduled = client.post(
        reverse("plan-report", args=[make_plan("Other").pk]), sent | {"cron": "0 6 1 * *"}
    )
    assert ("has been adopted" in scheduled.text, ReportSchedule.objects.exists()) == (True, False)


def test_real_beat_and_workers_issue_a_report_that_has_fallen_due(workers):
    last_run_at = timezone.now() - timedelta(days=32)
    ReportSchedule.objects.create(cron="0 6 1 * *", last_run_at=last_run_at, **terms(make_dam()))
    wait_for(IssuedReport.objects.exists, "the scheduled report")
    assert "on a schedule set by ana" in pages_of(keeping.content_of(IssuedReport.objects.get()))[0]


@pytest.mark.django_db(transaction=True)
def test_two_beats_and_two_workers_issue_one_report_for_all_that_an_outage_missed():
    set_at = datetime(2024, 1, 15, tzinfo=UTC)
    ReportSchedule.objects.create(cron="0 6 1 * *", last_run_at=set_at, **terms(make_dam()))
    waiting.request_scheduled(set_at + timedelta(days=16))
    assert not ReportRequest.objects.exists()
    with ThreadPoolExecutor(2) as pool:
        for step in (lambda: waiting.request_scheduled(set_at + timedelta(days=100)), issuing.issue_next):
            for future in [pool.submit(in_thread(step)) for _twice in range(2)]:
                future.result()
    waiting.request_scheduled(set_at + timedelta(days=101))
    assert not issuing.issue_next()
    assert "on a schedule set by ana" in pages_of(keeping.content_of(IssuedReport.objects.get()))[0]


def test_a_report_that_two_workers_made_is_issued_once():
    request = ReportRequest.objects.create(**terms(make_dam()))
    first, second = issuing._prepare(request), issuing._prepare(request)
    issuing._close(request, first)
    issuing._close(request, second)
    assert IssuedReport.objects.get().stored_as == first.stored_as
    assert not files.storage().exists(second.stored_as)


def test_a_scheduled_report_that_could_not_be_stored_is_tried_again(client, monkeypatch):
    def full(*_arguments):
        raise OSError(28, "No space left on device")

    ReportRequest.objects.create(scheduled=True, **terms(make_dam()))
    with monkeypatch.context() as patch:
        patch.setattr(type(files.storage()), "_save", full)
        assert [issuing.issue_next(), issuing.issue_next()] == [True, False]
    assert not IssuedReport.objects.exists()
    client.force_login(make_user("viewer"))
    assert "No space left on device" in client.get(reverse("reports")).text
    ReportRequest.objects.update(retry_at=timezone.now())
    assert issuing.issue_next()
    assert (IssuedReport.objects.count(), ReportRequest.objects.count()) == (1, 0)


@pytest.mark.django_db(transaction=True)
def test_an_edit_made_meanwhile_neither_enters_a_report_nor_stops_it(client, monkeypatch):
    dam = make_dam("D1", **SCREENING_INPUTS)
    recompute()
    notices = statement._notices

    def edit():
        dam.code, dam.flood_peak_m3s = "D2", 777
        dam.save()
        dam.measures.create(code="LATE", cost=1)
        recompute()

    def edited_first(*arguments):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(in_thread(edit)).result()
        notices(*arguments)

    monkeypatch.setattr(statement, "_notices", edited_first)
    client.force_login(make_user("viewer"))
    client.post(reverse("structure-report", args=[dam.pk]), {"language": "en-gb"})
    text = " ".join(pages_of(keeping.content_of(IssuedReport.objects.get())))
    assert dam.screening_results.count() == 2
    assert "D1 Screening result 1" in text
    assert "LATE" not in text


def test_a_worker_makes_the_portfolios_report(workers, client):
    client.force_login(make_user("viewer"))
    client.post(reverse("portfolio-report"), {"language": "en-gb", "scope": make_dam().inventory_id})
    wait_for(IssuedReport.objects.exists, "the report")
    assert not ReportRequest.objects.exists()


def test_the_command_writes_what_it_keeps_and_verify_checks_it(run, tmp_path, client):
    make_dam("D1")
    output = tmp_path / "report.pdf"
    for words, message in [
        (["D2", "--output", output], "There is no structure 'D2'"),
        (["--plan", "None", "--output", output], "There is no plan 'None'"),
        (["--adopted", "--output", output], "--adopted needs --plan"),
        (["--output", tmp_path / "nowhere" / "report.pdf"], "Cannot write"),
    ]:
        status, said = run("report", "--inventory", "main", *words)
        assert status == 1
        assert message in said.err
    assert (list(tmp_path.iterdir()), IssuedReport.objects.count()) == ([], 0)

    assert run("report", "D1", "--inventory", "main", "--lang", "es", "--output", output)[0] == 0
    report = IssuedReport.objects.get()
    assert (report.language, report.sha256) == ("es", hashlib.sha256(output.read_bytes()).hexdigest())
    status, said = run("documents", "verify", "--json")
    assert (status, json.loads(said.out)["checked"]) == (0, 1)
    assert report.stored_as not in said.out

    Path(files.storage().path(report.stored_as)).write_bytes(output.read_bytes()[::-1])
    status, said = run("documents", "verify")
    assert status == 1
    assert f"Altered: D1, {report.file_name}" in said.out
    client.force_login(make_user("viewer"))
    assert "restored from a backup" in client.get(report.get_absolute_url(), follow=True).text
