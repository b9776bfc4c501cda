import re
import signal
import socket

import psutil
import pytest
from django.contrib.auth.hashers import check_password
from kombu.exceptions import OperationalError

from portfolio.config import celery_app
from portfolio.resources import shipped_folder
from tests.runtime.watching import CHILDREN, SERVERS, alive, family, kill, recorded
from tests.support.service import free_port, wait_for

TABLE = shipped_folder("examples") / "thirty-dams.csv"
CHANGE_EVERY_DAM = "UPDATE inventory_dam SET flood_peak_m3s = flood_peak_m3s + 1"
STALE = "SELECT FROM inventory_stalemark"


def running(service):
    return {name: process for name in (*CHILDREN, *SERVERS) if (process := recorded(service.home, name))}


def wait_for_pools(service):
    def complete():
        processes = running(service)
        return all(name in processes and len(processes[name].children()) == 2 for name in CHILDREN[:3])

    wait_for(complete, "two processes each for web and the workers")


def assert_is_administrators_password(service, password):
    with service.connect() as database:
        ((name, hashed),) = database.execute(
            "SELECT username, password FROM inventory_user WHERE is_superuser"
        )
    assert name == "admin"
    assert check_password(password, hashed)


def assert_stops_everything(service, number):
    processes = family(*running(service).values())
    service.process.send_signal(number)
    wait_for(lambda: not recorded(service.home, "web"), "the web process to stop")
    service.process.send_signal(number)  # an impatient user
    assert service.process.wait(90) == 0
    assert not list(filter(alive, processes))


def assert_answers_and_calculates(service):
    """A row that only beat, the broker and a worker together can take off the stale queue."""
    wait_for(lambda: service.get("/healthz")[0] == 200, "/healthz")
    with service.connect() as database:
        assert database.execute(CHANGE_EVERY_DAM).rowcount
        wait_for(lambda: not database.execute(STALE).rowcount, "the workers")


def test_from_first_start_through_every_kind_of_death(empty_installation):
    installation = empty_installation
    # A failed start still shows the password.
    broken = installation.env | {"GUNICORN_CMD_ARGS": "--no-such-flag"}
    failed = installation.run("serve", "--port", free_port(), env=broken, check=False)
    assert failed.returncode == 1
    assert "The web process stopped while starting" in failed.stderr
    assert not any(recorded(installation.home, name) for name in (*CHILDREN, *SERVERS))
    (password,) = re.findall(r"Password: +(\S+)", failed.stdout)

    first = installation.serve()
    assert first.password is None
    assert "changepassword admin" in first.output
    assert_is_administrators_password(first, password)
    wait_for_pools(first)
    before = running(first)
    assert before["slow"].nice() > before["quick"].nice()
    assert before["quick"].environ()["RESGUARDO_SITE_URL"] == first.url  # for the links in emails

    # A second serve is refused, and a command neither replaces nor stops the servers.
    refused = installation.run("serve", "--port", free_port(), check=False)
    assert refused.returncode == 1
    assert f"already serving {first.home} (process {first.process.pid}" in refused.stderr
    installation.run("import", TABLE, "--inventory", "es")
    assert running(first) == before
    assert_answers_and_calculates(first)

    # The servers die under the children, and then the children under their pools.
    for names in (SERVERS, CHILDREN):
        victims = [before[name] for name in names if name in before]
        orphans = family(*victims)
        kill(victims)
        wait_for(lambda: running(first).keys() == before.keys(), "the restarts")
        assert not list(filter(alive, orphans))
        assert_answers_and_calculates(first)

    # The supervisor dies, and leaves everything behind.
    orphans = family(*(running(first)[name] for name in CHILDREN))
    first.stop(signal.SIGKILL)
    second = installation.serve(port=first.port)
    assert not list(filter(alive, orphans))

    # Everything dies at once, as in a power cut.
    kill(family(psutil.Process(second.process.pid), *running(second).values()))
    third = installation.serve(port=first.port)
    assert_answers_and_calculates(third)
    assert_stops_everything(third, signal.SIGTERM)
    assert "Traceback" not in third.output


@pytest.mark.embedded
def test_an_ordinary_user_serves_until_ctrl_c_or_a_hangup(ordinary_installation):
    service = ordinary_installation.serve()
    assert_is_administrators_password(service, service.password)
    assert service.get("/admin/login/")[0] == 200
    wait_for_pools(service)
    assert (
        {process.uids().real for process in running(service).values()} == {service.home.stat().st_uid} != {0}
    )
    assert_stops_everything(service, signal.SIGINT)
    assert "Traceback" not in service.output

    service = ordinary_installation.serve()
    with service.connect() as database:
        database.execute("ALTER TABLE django_migrations RENAME TO elsewhere")
        assert service.get("/healthz") == (503, "not ready\n")
        database.execute("ALTER TABLE elsewhere RENAME TO django_migrations")
        assert service.get("/healthz") == (200, "ok\n")
    assert_stops_everything(service, signal.SIGHUP)


def test_a_port_in_use_is_refused_before_anything_starts(empty_installation):
    installation = empty_installation
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
        done = installation.run("serve", "--port", port, check=False)
    assert done.returncode == 1
    assert f"port {port}: address already in use" in done.stderr
    assert not (installation.home / "database").exists()


def test_workers_come_back_to_a_restarted_broker(workers):
    # Each holds a message that it has not yet acknowledged.
    with celery_app.connection_for_write() as broker:
        for task, queue in (("assessments.sweep", "quick"), ("assessments.project", "slow")):
            celery_app.send_task(task, queue=queue, countdown=600, connection=broker)
        held = celery_app.control.inspect(limit=2, connection=broker).scheduled
        wait_for(lambda: sum(map(bool, (held() or {}).values())) == 2, "both to hold their message")
    workers.stop_broker()
    with celery_app.connection_for_write() as broker, pytest.raises(OperationalError):
        broker.ensure_connection(max_retries=0)
    workers.start_broker()
    with celery_app.connection_for_write() as broker:
        wait_for(lambda: len(celery_app.control.ping(timeout=0.5, connection=broker)) == 2, "the workers")
