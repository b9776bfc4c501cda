"""Kinds of work and users take turns, long work makes way, and a job can be cancelled."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import replace

import pytest
from django.conf import settings as service
from django.db import connection, connections

import riskcalc
from portfolio.assessments import sampler
from portfolio.assessments.models import HeavyStudy, PlanMark, UncertaintyRequest
from portfolio.assessments.models.uncertainty import SampleRun
from portfolio.assessments.planning.parts import rank_next
from portfolio.assessments.planning.sequences import sequence_next
from portfolio.assessments.queue import request_recheck
from portfolio.assessments.services import recompute, work_on_structures
from portfolio.assessments.studies.plans import plan_study
from portfolio.config import broker
from portfolio.inventory.audit import editing
from portfolio.inventory.background import turns
from portfolio.inventory.background.dispatch import dispatch
from portfolio.inventory.background.kinds import kinds
from portfolio.inventory.background.listing import cancel
from portfolio.inventory.jobs import work_on_one
from portfolio.inventory.models import Dam, StaleMark, Structure
from portfolio.reports.models import ReportRequest
from portfolio.reports.pdf import issuing
from riskcalc.uncertainty import Analysis
from tests.support.api import Client
from tests.support.factories import make_measure, make_modelled_dam, make_plan, make_user
from tests.support.heavy import heavy_dam, store_dam
from tests.support.tabs import tab
from tests.support.workers import turn_of

pytestmark = [pytest.mark.django_db, pytest.mark.server]


@pytest.fixture
def short_turns(monkeypatch):
    """One step each."""
    monkeypatch.setattr(turns, "TURN_SECONDS", 0)
    monkeypatch.setattr(sampler, "RUN_SECONDS", 0)


def assess():
    for bulk in (False, True):
        work_on_structures(bulk=bulk, seconds=600)


def ask_for_samples(code, author="engineer", samples=10):
    study = heavy_dam(units=(1,), pools=1, samples=samples, uncertain_floods=True, code=code)
    dam = store_dam(study, author=author)
    assess()
    return dam


@contextmanager
def another_worker_in(lane):
    with closing(connections.create_connection("default")) as other, other.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(hashtext('long lane'), hashtext(%s))", [lane])
        yield
        cursor.execute("SELECT pg_advisory_unlock_all()")


def test_an_analysis_makes_way_and_ends_with_the_result_of_one_run(short_turns):
    dam = ask_for_samples("A")
    turns_taken = 0
    while turn_of("uncertainty"):
        turns_taken += 1

    stored = dam.uncertainty_analyses.get()
    assert turns_taken == 10
    assert stored.result == riskcalc.sample_risk(riskcalc.parse_dam(stored.study)).document()
    assert not SampleRun.objects.exists()


def test_an_analysis_whose_kept_samples_are_gone_begins_again(short_turns):
    dam = ask_for_samples("A")
    for _ in range(3):
        turn_of("uncertainty")
    SampleRun.objects.filter(first=0).delete()
    while turn_of("uncertainty"):
        pass
    stored = dam.uncertainty_analyses.get()
    assert stored.result == riskcalc.sample_risk(riskcalc.parse_dam(stored.study)).document()


def test_its_turns_together_keep_to_the_limit_and_it_is_not_begun_again_each_night(short_turns, settings):
    dam = ask_for_samples("A")
    turn_of("uncertainty")
    UncertaintyRequest.objects.update(seconds_spent=settings.JOB_SECONDS + 1)
    for _night in range(2):
        turn_of("uncertainty")
        assert dam.uncertainty_requests.last().error == "It was stopped at the time limit of 3600 s."
        request_recheck(Structure.objects.all())
        assess()


def test_one_users_backlog_takes_no_more_turns_than_anothers_single_job(short_turns):
    for code in "ABC":
        ask_for_samples(code, "ana")
    ask_for_samples("D", "ben")
    for _ in range(8):
        turn_of("uncertainty")

    taken = list(
        SampleRun.objects.order_by("pk").values_list("request__asked_by", "request__structure__code")
    )
    assert [user for user, _ in taken] in (["ana", "ben"] * 4, ["ben", "ana"] * 4)
    assert [code for user, code in taken if user == "ana"] == ["A", "B", "C", "A"]


def test_one_users_bulk_edit_does_not_wait_behind_anothers(short_turns):
    dams = [make_modelled_dam(f"D{number}") for number in range(6)]
    assess()
    for author, own in (("ana", dams[:5]), ("ben", dams[5:])):
        with editing(author=author, via="import", bulk=True):
            Dam.objects.filter(pk__in=[dam.pk for dam in own]).update(crest_level_m=105)
    for _ in range(4):
        turn_of("bulk")
    assert set(StaleMark.objects.values_list("author", flat=True)) == {"ana"}


def test_a_heavy_study_is_never_begun_in_the_quick_queue_and_takes_one_slow_process(monkeypatch):
    heavy, plain = store_dam(heavy_dam(units=(19, 9, 9), pools=300)), make_modelled_dam("PLAIN")
    begun, real = [], riskcalc.assess
    monkeypatch.setattr(riskcalc, "assess", lambda study: begun.append(study.code) or real(plain_study))
    plain_study = heavy_dam(units=(1,), pools=1)

    work_on_structures(bulk=False, seconds=600)
    assert (begun, HeavyStudy.objects.get().pk) == (["PLAIN"], heavy.pk)

    with editing(author="engineer", via="import", bulk=True):
        Dam.objects.filter(pk=plain.pk).update(crest_level_m=105)
    with another_worker_in(HeavyStudy.LANE):
        assert not work_on_structures(bulk=True, seconds=600)
    assert begun == ["PLAIN", "PLAIN"]
    work_on_structures(bulk=True, seconds=600)
    assert (begun[2:], StaleMark.objects.count()) == (["HEAVY"], 0)


@pytest.mark.django_db(transaction=True)
def test_a_ranking_makes_way_and_goes_on_from_what_it_has_solved(short_turns):
    dam, plan = make_modelled_dam(), make_plan()
    for number in range(3):
        make_measure(dam, f"M{number}", cost=1000 * (number + 1)).changes.create(
            kind="scale_damage", factor=0.9 - number / 10
        )
    assess()

    def step(_whose):
        return rank_next() or sequence_next(debounce=False)

    ranking, turns_taken = replace(kinds()["plan"], step=step), 0
    while turns.take_turn(ranking):
        turns_taken += 1
    assert turns_taken > 4
    assert not PlanMark.objects.exists()
    assert plan.results.get().whole_result() == riskcalc.solve_plan(plan_study(plan)[0]).document()


def test_a_users_jobs_that_cannot_make_way_take_one_process_and_equal_reports_are_one():
    dam = make_modelled_dam()
    terms = {"inventory": dam.inventory, "structure": dam}
    for language, user in (("es", "ana"), ("es", "ben"), ("en-gb", "ben")):
        issuing.request_report(ReportRequest(**terms, language=language, asked_by=user))
    assert list(ReportRequest.objects.values_list("asked_by", flat=True)) == ["ana", "ben"]

    begun = []
    with another_worker_in("user:ana"):
        assert work_on_one("report", turns.ANYONES, lambda job, _progress: begun.append(job.asked_by))
    assert begun == ["ben"]


@pytest.mark.django_db(transaction=True)
def test_a_running_analysis_is_cancelled_stays_so_and_can_be_started_again(client, monkeypatch):
    dam, engineer = ask_for_samples("A", "ana", samples=200), make_user("engineer", username="eva")
    request, samples, reached = UncertaintyRequest.objects.get(), Analysis.samples, []

    def cancel_it():
        cancel(kind="uncertainty", pk=request.pk, user=engineer)
        connection.close()

    def interrupted(analysis, first, end, progress):
        def report(done, total):
            reached.append(done)
            if done == 4:
                with ThreadPoolExecutor(1) as web:
                    web.submit(cancel_it).result()
            progress(done, total)

        return samples(analysis, first, end, report)

    with monkeypatch.context() as patch:
        patch.setattr(Analysis, "samples", interrupted)
        turn_of("uncertainty")
    assert max(reached) == 4
    assert recompute(everything=True) == []
    assert (dam.uncertainty_analyses.count(), UncertaintyRequest.objects.get().error) == (
        0,
        "It was cancelled by eva.",
    )

    client.force_login(engineer)
    assert "The analysis was cancelled by eva." in client.get(tab(dam, "risk")).text
    assert "Start again" in client.get("/admin/jobs/").text
    client.post(f"/admin/jobs/uncertainty/{request.pk}/again/")
    assert recompute() == []
    assert dam.uncertainty_analyses.get().result["samples"] == 200


def test_jobs_are_listed_and_cancelled_by_whoever_asked_or_has_the_role(client):
    ask_for_samples("A", "ana")
    ana, viewer = Client("viewer", username="ana"), Client("viewer", username="other")
    [job] = viewer.get("/api/v1/jobs/").json()["results"]
    assert (job["kind"], job["asked_by"], job["state"], job["may_cancel"]) == (
        "uncertainty",
        "ana",
        "waiting",
        False,
    )

    address = f"jobs/uncertainty/{job['id']}/cancel/"
    client.force_login(viewer.user)
    assert "Cancel the job" not in client.get("/admin/jobs/").text
    assert client.post(f"/admin/{address}").status_code == 403
    assert ana.post(f"/api/v1/{address}").json()["state"] == "cancelling"
    turn_of("uncertainty")
    gone = client.post(f"/admin/{address}")
    assert (gone.status_code, "no longer waiting" in gone.text) == (404, True)


def test_a_kind_has_one_message_however_often_it_is_found_and_none_expires():
    ask_for_samples("A")
    request_recheck(Structure.objects.all())
    server, queue = broker.client(service.CELERY_BROKER_URL), broker.key("slow")
    server.delete(queue)
    for _ in range(3):
        assert dispatch()

    headers = [json.loads(message)["headers"] for message in server.lrange(queue, 0, -1)]
    tasks = [each["task"] for each in headers]
    assert {"assessments.sample_uncertainty", "assessments.work_in_bulk"} <= set(tasks)
    assert len(tasks) == len(set(tasks))
    assert {(each["expires"], each["eta"]) for each in headers} == {(None, None)}
