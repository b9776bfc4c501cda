"""What production mode, `run` and `prepare` refuse."""

import os
import runpy
import subprocess
from pathlib import Path

import pytest
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from portfolio.config import environment
from portfolio.config.environment import SetupError
from portfolio.runtime import cli, schema
from tests.deploy.hosts import PRODUCTION
from tests.support.service import RESGUARDO

S3 = {"S3_ENDPOINT": "http://127.0.0.1:1", "S3_BUCKET": "b", "S3_ACCESS_KEY": "a", "S3_SECRET_KEY": "s"}


@pytest.mark.parametrize(
    ("chosen", "reason"),
    [
        ({"SECRET_KEY": ""}, "SECRET_KEY is not set"),
        ({"SECRET_KEY": "0123456789abcdef"}, "SECRET_KEY is weak"),
        ({"SECRET_KEY": "changeme" * 8}, "SECRET_KEY is weak"),
        ({"SECRET_KEY": "django-insecure-" + "0123456789" * 5}, "SECRET_KEY is weak"),
        ({"ALLOWED_HOSTS": " , "}, "ALLOWED_HOSTS must name"),
        ({"ALLOWED_HOSTS": "dams.example,*"}, "ALLOWED_HOSTS must name"),
        ({"ALLOWED_HOSTS": "https://dams.example"}, "ALLOWED_HOSTS must name"),
        ({"DEBUG": "1", "HTTPS": "0"}, "(?s)DEBUG is on.*HTTPS is off"),
        ({"PRODUCTION": "yes"}, "must be 1 or 0"),
        (S3 | {"S3_SECRET_KEY": ""}, "also needs RESGUARDO_S3_SECRET_KEY"),
        (S3 | {"S3_ENDPOINT": "s3.example"}, "ENDPOINT must be an address"),
        (S3 | {"DOCUMENT_STORAGE": "{}"}, "not both"),
        (S3, "extra `s3`"),
    ],
)
def test_an_unfit_setting_is_named(monkeypatch, tmp_path, chosen, reason):
    monkeypatch.setattr(environment, "find_spec", lambda name: None)
    chosen = {f"RESGUARDO_{name}": value for name, value in chosen.items()}
    for name, value in (PRODUCTION | {"RESGUARDO_HOME": str(tmp_path)} | chosen).items():
        monkeypatch.setenv(name, value)
    with pytest.raises(SetupError, match=reason):
        runpy.run_path(Path(environment.__file__).with_name("settings.py"))
    assert not (tmp_path / "secret-key").exists()


@pytest.mark.slow
def test_production_passes_the_deployment_checks():
    done = subprocess.run(
        [*RESGUARDO, "manage", "check", "--deploy", "--fail-level=WARNING"],
        env=os.environ | PRODUCTION,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("web --bind 8000", "a host and a port"),
        ("web --bind localhost:70000", "a host and a port"),
        ("quick --bind localhost:8000", "only for web"),
        ("slow --concurrency 0", "above 0"),
        ("beat --concurrency 2", "not for beat"),
        ("quick", "needs DATABASE_URL and REDIS_URL"),
    ],
)
def test_bad_usage_is_explained(monkeypatch, capsys, words, reason):
    monkeypatch.delenv("REDIS_URL", raising=False)
    monkeypatch.setattr(cli, "stop_on", lambda *signals: None)
    assert cli.main(["run", *words.split()]) == 1
    assert reason in capsys.readouterr().err


@pytest.mark.django_db
def test_a_missing_migration_is_named():
    schema.require_current()
    MigrationRecorder(connection).record_unapplied("sessions", "0001_initial")
    assert schema.missing_migrations() == {("sessions", "0001_initial")}
    with pytest.raises(SetupError, match=r"(?s)lacks 1 .* sessions\.0001_initial.*resguardo prepare"):
        schema.require_current()


def test_nothing_starts_on_a_newer_database(new_host, stack):
    recorder = MigrationRecorder(connection)
    recorder.record_applied("inventory", "9999_later")
    stack.callback(recorder.record_unapplied, "inventory", "9999_later")
    for words in (["run", "quick"], ["prepare"], ["recompute"]):
        assert "does not know inventory.9999_later" in new_host("main").run(*words, status=1).stderr


def test_a_worker_with_a_folder_of_its_own_does_not_start(new_host):
    assert "mount the main host's folder" in new_host("other").run("run", "slow", status=1).stderr
