"""Logs, readiness, metrics and the routes of tasks."""

import json
import logging
import signal
import sys
from datetime import timedelta

import psutil
import pytest
from django.db import connection
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from portfolio.assessments.models import CurrentAssessment
from portfolio.assessments.queue import request_recheck
from portfolio.assessments.services import recompute
from portfolio.config import celery_app, logs
from portfolio.config.environment import SetupError
from portfolio.inventory.background.kinds import IN_BEAT, kinds
from portfolio.inventory.models import Dam, StaleMark, Structure
from portfolio.runtime import children
from tests.support.factories import make_modelled_dam
from tests.support.service import wait_for

BEARER = {"Authorization": "Bearer for-prometheus"}


def samples(text):
    families = text_string_to_metric_families(text)
    return {
        (sample.name.removeprefix("resguardo_"), *sample.labels.values()): sample.value
        for family in families
        for sample in family.samples
    }


def test_each_kind_of_work_is_a_task_of_its_queue_and_there_is_no_other():
    celery_app.loader.import_default_modules()
    ours = {name: task.queue for name, task in celery_app.tasks.items() if not name.startswith("celery.")}

    assert ours == {work.task: work.queue for work in kinds().values() if work.queue != IN_BEAT}
    assert [name for name, work in kinds().items() if work.queue == "quick"] == ["edit", "calendar"]


@pytest.mark.parametrize("formatter", [logs.JsonFormatter(), logs.TextFormatter()])
def test_a_line_holds_no_secret_and_cannot_be_forged(formatter):
    text = (
        'x\n{"level": "forged"}\r\u2028\x85\x1b redis://:hunter2@host/0 /sso/?code=hunter2&a=b'
        " Authorization: Bearer hunter2hunter2 password=hunter2"
    )
    try:
        raise ValueError(text)
    except ValueError:
        record = logging.LogRecord("ours", logging.ERROR, "", 0, "Of %s", (text,), sys.exc_info())

    written = formatter.format(record)

    assert "hunter2" not in written
    assert "forged" in written
    assert [line for line in written.splitlines()[1:] if not line.startswith("    ")] == []


def test_a_mistyped_log_format_is_refused(monkeypatch):
    monkeypatch.setenv("RESGUARDO_LOG_FORMAT", "jsonl")
    with pytest.raises(SetupError, match="text or json"):
        logs.configuration()


@pytest.mark.django_db
def test_readiness_names_a_missing_broker_and_a_pending_migration(client, settings, tmp_path):
    settings.CELERY_BROKER_URL = f"redis+socket://{tmp_path}/none"
    with connection.cursor() as cursor:
        cursor.execute("DELETE FROM django_migrations WHERE app = 'assessments'")

    answer = client.get("/readyz")

    assert answer.status_code == 503
    assert answer.json()["checks"] == {
        "database": "ok",
        "migrations": "pending",
        "broker": "down",
        **dict.fromkeys(["workers_quick", "workers_slow", "beat", "alarms"], "unknown"),
        "disk": "ok",
    }


@pytest.mark.django_db
def test_metrics_need_their_token_and_tell_edits_from_rechecks(client, settings):
    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 404
    settings.METRICS_TOKEN = "for-prometheus"
    for wrong in ("", "Bearer ñ", "Basic for-prometheus"):
        assert client.get("/metrics", headers={"Authorization": wrong}).status_code == 401

    make_modelled_dam()
    recompute()
    request_recheck(Structure.objects.all())
    Dam.objects.update(crest_level_m=105)
    StaleMark.objects.update(created_at=timezone.now() - timedelta(hours=5))
    CurrentAssessment.objects.update(error="It failed.")
    found = samples(client.get("/metrics", headers=BEARER).text)

    assert 5 <= found["oldest_stale_seconds", "quick"] / 3600 < 6
    assert (found["oldest_stale_seconds", "slow"], found["stale_marks", "slow"]) == (0, 1)
    assert (found["failed_calculations", "risk"], found["failed_calculations", "plan"]) == (1, 0)
    assert found["damaged_files", "missing"] == found["waiting_jobs", "upload"] == 0


def test_the_running_service_names_what_is_down_and_logs_json(installation):
    installation.env |= {
        "RESGUARDO_LOG_FORMAT": "json",
        "RESGUARDO_METRICS_TOKEN": "for-prometheus",
        "RESGUARDO_HEARTBEAT_SECONDS": "3",
        "RESGUARDO_SWEEP_SECONDS": "0.5",
    }
    service = installation.serve()
    quick, slow, beat = (
        psutil.Process(child.process.find().pid) for child in children.background(service.home)
    )

    def down():
        return {
            name for name, state in json.loads(service.get("/readyz")[1])["checks"].items() if state != "ok"
        }

    def metrics():
        return samples(service.get("/metrics", BEARER)[1])

    wait_for(lambda: service.get("/readyz")[0] == 200, "readiness", 180)
    frozen = [*quick.children(), slow, beat]  # a pool that is all taken up looks the same as a frozen one
    try:
        for process in frozen[:-1]:
            process.suspend()
        with service.connect() as database:
            wait_for(
                lambda: (
                    database.execute("TRUNCATE assessments_calendarday")
                    and metrics()["queue_messages", "quick"]
                ),
                "a message to wait",
            )
        beat.suspend()
        wait_for(lambda: down() == {"workers_slow", "beat"}, "those two, and no other, to be missed")
        assert (service.get("/readyz")[0], service.get("/healthz")[0]) == (503, 200)
        assert metrics()["heartbeat_age_seconds", "beat"] > 3
    finally:
        for process in frozen:
            process.resume()
    wait_for(lambda: not down(), "their return")

    token = service.run("token", "ana", "--create", "viewer").stdout.split()[-1]
    headers = {"Authorization": f"Bearer {token}", "X-Request-ID": "from-the-proxy"}
    assert service.get("/api/v1/nothing%0Aforged/?key=hunter2", headers)[0] == 404
    wait_for(lambda: service.output.count("from-the-proxy") == 2, "the request's two lines")
    web = psutil.Process(children.web(service.home, 0).process.find().pid)
    web.children()[0].send_signal(signal.SIGKILL)
    wait_for(lambda: "gunicorn.error" in service.output, "gunicorn's complaint")
    service.stop()

    logged = service.output.partition("(Ctrl-C stops it)\n")[2]
    assert [line for line in logged.splitlines() if not line.startswith("{")] == []
    entries = [json.loads(line) for line in logged.splitlines()]
    [request] = [entry for entry in entries if entry.get("status") == 404]
    assert (request["user"], request["path"]) == ("ana", "/api/v1/nothing\nforged/")
    assert request["duration_ms"] > 0
    assert not any(secret in logged for secret in (token, "hunter2", "for-prometheus"))
