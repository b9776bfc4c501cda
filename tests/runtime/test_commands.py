"""The commands that use the database, each in a process of its own."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import psycopg
import pytest

from portfolio.config.environment import SetupError
from portfolio.resources import shipped_folder
from portfolio.runtime.embedded import embedded_servers
from portfolio.runtime.installation import check_server
from tests.runtime.watching import SERVERS, alive, recorded
from tests.support.service import database_url, free_port

TABLE = shipped_folder("examples") / "thirty-dams.csv"
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


def assert_refused(done, cause):
    assert done.returncode == 1
    assert cause in done.stderr
    assert "Traceback" not in done.stderr
    assert "hunter2" not in done.stderr + done.stdout


@pytest.fixture(scope="module")
def used(new_installation):
    """An installation whose first two commands ran at the same moment, and what they printed."""
    with new_installation() as installation:
        commands = [
            installation.start("import", TABLE, "--inventory", "es", "--json", **PIPES),
            installation.start("token", "ana", "--create", "viewer", **PIPES),
        ]
        outputs = [command.communicate() for command in commands]
        assert [command.returncode for command in commands] == [0, 0], outputs
        installation.import_output, installation.token_output = (out for out, _ in outputs)
        yield installation


@pytest.mark.essential
def test_overlapping_commands_set_up_a_new_home_and_leave_nothing_running(used):
    assert json.loads(used.import_output)["created"] == 30
    assert len(used.token_output.split()) == 1
    assert not any(recorded(used.home, name) for name in SERVERS)


def test_recompute_then_export(used, tmp_path):
    used.run("recompute")
    used.run("export", "--inventory", "es", "--format", "csv", "--output", "dams.csv", cwd=tmp_path)
    rows = list(csv.DictReader((tmp_path / "dams.csv").read_text("utf-8-sig").splitlines()))
    assert len(rows) == 30
    assert all(row["screening_status"] for row in rows)


def test_a_refused_import_exits_1_with_one_json_document(used, tmp_path):
    done = used.run("import", tmp_path / "absent.csv", "--inventory", "es", "--json", check=False)
    assert done.returncode == 1
    assert json.loads(done.stdout)["created"] == 0
    assert "absent.csv" in json.dumps(json.loads(done.stdout)["errors"])


def test_a_services_refusal_is_a_message(used):
    done = used.run("token", "nobody-here", check=False)
    assert_refused(done, "nobody-here")
    assert done.stdout == ""


def test_a_terminated_command_stops_the_servers_that_it_started(used):
    script = "print(User.objects.count(), flush=True); input()"
    command = used.start("manage", "shell", "-v", "0", "-c", script, stdin=subprocess.PIPE, **PIPES)
    assert command.stdout.readline() == "1\n"
    servers = list(filter(None, (recorded(used.home, name) for name in SERVERS)))
    command.terminate()
    assert command.wait(60) == 143
    assert not any(map(alive, servers))


@pytest.mark.embedded
def test_manage_py_starts_no_database_for_commands_that_need_none(new_installation):
    with new_installation(embedded=True) as installation:
        installation.command = [sys.executable, str(Path(__file__).parents[2] / "manage.py")]
        assert "no issues" in installation.run("check").stdout
        assert installation.run("makemigrations", "sessions", "--dry-run").stderr == ""
        assert_refused(installation.run("check", "--no-such-flag", check=False), "--no-such-flag")
        assert not (installation.home / "database").exists()


def test_a_home_that_cannot_be_made_is_a_message(empty_installation, tmp_path):
    installation = empty_installation
    (tmp_path / "file").touch()
    installation.env["RESGUARDO_HOME"] = str(tmp_path / "file" / "home")
    assert_refused(installation.run("recompute", check=False), "RESGUARDO_HOME")


@pytest.mark.embedded
class TestExternalServers:
    @pytest.fixture
    def installation(self, new_installation):
        with new_installation(embedded=True) as made:
            yield made

    def test_an_unreachable_database_is_named_without_its_password(self, installation, closed_port):
        installation.env["DATABASE_URL"] = f"postgresql://ana:hunter2@127.0.0.1:{closed_port}/dams"
        assert_refused(installation.run("recompute", check=False), f"port {closed_port}")
        assert not (installation.home / "database").exists()

    def test_an_unreachable_broker_is_named_without_its_password(self, installation, closed_port):
        installation.env["REDIS_URL"] = f"redis://:hunter2@127.0.0.1:{closed_port}/0"
        assert_refused(
            installation.run("serve", "--port", free_port(), check=False), f"127.0.0.1:{closed_port}"
        )
        assert not recorded(installation.home, "postgres")

    def test_a_database_that_is_not_utf8_is_refused(self, installation, tmp_path):
        with embedded_servers(tmp_path, database=True, broker=False):
            with psycopg.connect(database_url(tmp_path), autocommit=True) as server:
                server.execute("CREATE DATABASE old ENCODING LATIN1 LOCALE_PROVIDER libc TEMPLATE template0")
            installation.env["DATABASE_URL"] = database_url(tmp_path, "old")
            assert_refused(installation.run("recompute", check=False), "LATIN1")


def test_postgresql_older_than_15_is_refused():
    check_server(version=150000, encoding="UTF8")
    with pytest.raises(SetupError, match="PostgreSQL 14, but Resguardo needs 15"):
        check_server(version=140013, encoding="UTF8")
