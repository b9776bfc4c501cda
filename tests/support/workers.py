"""The workers and beat of `resguardo serve`, on the test database and a broker of their own."""

import os
import shutil
import signal
from contextlib import ExitStack

import pytest
from django.db import connection

from portfolio.config import celery_app, environment
from portfolio.config.broker import QUEUES
from portfolio.inventory.background.kinds import kinds
from portfolio.inventory.background.turns import take_turn
from portfolio.runtime import children
from portfolio.runtime.embedded import Valkey, embedded_servers
from portfolio.runtime.processes import wait_until
from tests.support.service import database_url, external_database_url, wait_for

RESTING_TIMEOUT_S = 10  # workers that are busy for longer are replaced


def turn_of(kind):
    """One turn of a worker, in this process."""
    return take_turn(kinds()[kind])


class Workers:
    """They serve one test after another. In between, beat is suspended and nothing reaches their broker."""

    def __init__(self, home):
        self.home = home
        self.broker_url = f"redis+socket://{environment.embedded_broker_socket(home)}"
        self._processes = children.background(home)
        self._beat = self._processes[-1].process
        self._settings = None  # with which they were started, while they run

    def stop_broker(self):
        self._settings = None
        Valkey(self.home).stop()

    def start_broker(self):
        Valkey(self.home).start()

    def wake(self):
        settings = {name: value for name, value in os.environ.items() if name.startswith("RESGUARDO_")}
        if settings == self._settings:
            self._beat.send(signal.SIGCONT)
        else:
            self.stop()
            self._start()
            self._settings = settings

    def rest(self):
        """Before the tables are emptied."""
        self._beat.send(signal.SIGSTOP)
        if self._settings is None or not wait_until(self._is_idle, RESTING_TIMEOUT_S):
            self.stop()

    def stop(self):
        """At once: the tests of `serve` see to an orderly stop."""
        self._settings = None
        for each in self._processes:
            each.process.kill()

    def _start(self):
        self.start_broker()
        name = connection.settings_dict["NAME"]
        embedded = environment.database_is_embedded()
        env = {
            "RESGUARDO_SWEEP_SECONDS": "0.5",
            **os.environ,
            "DATABASE_URL": database_url(environment.home(), name)
            if embedded
            else external_database_url(name),
            "REDIS_URL": self.broker_url,
        }
        for process in self._processes:
            process.start(env)

        def both_answer():
            assert all(process.is_running() for process in self._processes), "A worker or beat did not start"
            with celery_app.connection_for_write() as broker:  # one from the pool may be of an earlier broker
                return len(celery_app.control.ping(timeout=0.5, limit=2, connection=broker)) == 2

        wait_for(both_answer, "the workers to start", 120)

    def _is_idle(self):
        """Asked twice, since a task may hand over to another."""
        with connection.cursor() as cursor:  # beat may have been suspended as it sent an alarm
            cursor.execute(
                "SELECT FROM pg_stat_activity WHERE datname = current_database() AND state = 'idle in transaction'"
            )
            if cursor.rowcount:
                return False
        with celery_app.connection_for_write() as broker:
            workers = celery_app.control.inspect(limit=2, connection=broker)
            for _ in range(2):
                waiting = sum(broker.default_channel.queue_purge(queue) for queue in QUEUES)
                answers = [*(workers.reserved() or {}).values(), *(workers.active() or {}).values()]
                if waiting or answers != [[]] * 4:
                    return False
        return True


def _forget_broker_connections():
    """Celery keeps its pools for the life of the process, and has no public way to drop them."""
    celery_app._after_fork()


@pytest.fixture(scope="session")
def shared_workers(django_db_setup, tmp_path_factory):
    home = tmp_path_factory.mktemp("workers")
    with embedded_servers(home, database=False, broker=True):
        shared = Workers(home)
        try:
            yield shared
        finally:
            shared.stop()


@pytest.fixture
def workers(shared_workers, transactional_db, monkeypatch, settings):
    settings.MEDIA_ROOT = shared_workers.home / settings.MEDIA_ROOT.name  # where the workers look for files
    monkeypatch.setenv("CELERY_BROKER_URL", shared_workers.broker_url)  # Celery reads this before any setting
    with ExitStack() as stack:
        stack.callback(shutil.rmtree, settings.MEDIA_ROOT, ignore_errors=True)
        stack.callback(_forget_broker_connections)
        stack.callback(shared_workers.rest)
        _forget_broker_connections()
        shared_workers.wake()
        yield shared_workers
