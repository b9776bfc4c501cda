"""Lets `pytest` run with nothing installed or running, and several runs go at once.

Each run has a temporary home. It uses the servers of DATABASE_URL and REDIS_URL when they are set, under
names of its own, and otherwise starts the embedded ones when the first test needs the database.
"""

import atexit
import gc
import os
import secrets
import shutil
import signal
import tempfile

import django
import psycopg
import pytest
from django.contrib import admin
from django.contrib.auth.hashers import PBKDF2PasswordHasher

RUN_NAME = f"test_resguardo_{secrets.token_hex(6)}"
HOME = tempfile.mkdtemp(prefix="resguardo-test-")
atexit.register(shutil.rmtree, HOME, ignore_errors=True)

# The user's own settings must not reach the tests.
for name in list(os.environ):
    if name.startswith(("RESGUARDO_", "CELERY_")) and not name.startswith("RESGUARDO_TEST_"):
        del os.environ[name]
os.environ["RESGUARDO_HOME"] = HOME
os.environ["RESGUARDO_BROKER_PREFIX"] = f"{RUN_NAME}:"
os.environ["RESGUARDO_FAILED_TOKENS_PER_MINUTE"] = "0"  # all tests come from one address
os.environ["RESGUARDO_EDIT_WAIT_SECONDS"] = "120"  # tests hold locks on purpose, and a busy machine for long
os.environ["DJANGO_SETTINGS_MODULE"] = "portfolio.config.settings"
os.environ.setdefault("OMP_NUM_THREADS", "1")  # as in the workers: the test processes already fill the cores
django.setup()  # now, because the conftest files below this one import models
admin.autodiscover()
PBKDF2PasswordHasher.iterations = 1000  # a hash says how many it took, so other processes can still check it

pytest_plugins = [f"tests.support.{name}" for name in ("service", "workers", "commands", "browser")]

DATABASE_FIXTURES = {"db", "transactional_db", "live_server", "django_db_setup", "new_installation"}
SLOW_FIXTURES = {"page", "workers", "start_workers", "new_installation", "new_host"}  # they start processes

# What rests on locks, triggers, COPY, collations or the broker. A single test can take the mark `server` itself.
SERVER_PATHS = (
    "api/test_limits.py",
    "api/test_structure_filters.py",
    "assessments/test_recomputation.py",
    "assessments/test_schedule.py",
    "assessments/test_workers.py",
    "deploy/test_starting.py",
    "exchange/exports/",
    "exchange/registers/test_merging.py",
    "faults/test_edits_beside_sql.py",
    "inventory/test_constraints.py",
    "inventory/test_last_administrator.py",
    "inventory/test_simultaneous_edits.py",
    "measures/test_completion.py",
    "reports/test_home.py",
    "reports/test_lists.py",
    "runtime/backup/",
    "runtime/test_commands.py",
    "runtime/test_monitoring.py",
    "runtime/test_serve.py",
    "safetyfile/test_completeness.py",
    "safetyfile/test_readings.py",
    "safetyfile/test_search.py",
)
# Begun first, or one core would still be at them long after the others had finished.
LONGEST_FILES = (
    "faults/test_faults.py",
    "test_every_route.py",
    "reports/test_story.py",
    "reports/test_journeys.py",
    "runtime/test_serve.py",
    "api/test_schema_fuzz.py",
)


def pytest_configure(config):
    config.addinivalue_line("markers", "integration: uses the database (applied automatically)")
    config.addinivalue_line("markers", "browser: drives Chromium (applied automatically)")
    config.addinivalue_line("markers", "embedded: uses the embedded servers even when external ones are set")
    config.addinivalue_line("markers", "exhaustive: walks every route, or whole public registers")
    config.addinivalue_line("markers", "slow: left to `make test-all` (also applied automatically)")
    config.addinivalue_line("markers", "essential: in `make test`, although it starts processes")
    config.addinivalue_line("markers", "server: depends on the server, so CI repeats it on external ones")
    if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
        # Under nohup. What the tests start would inherit the ignoring, but does not inherit a handler.
        signal.signal(signal.SIGHUP, lambda *_: None)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # fixtures then stop what they started


def pytest_xdist_setupnodes():
    """Or pytest-django would load each worker's settings before this file gives it a home of its own."""
    del os.environ["DJANGO_SETTINGS_MODULE"]


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    for item in items:
        fixtures = set(getattr(item, "fixturenames", ()))
        if fixtures & DATABASE_FIXTURES or item.get_closest_marker("django_db"):
            item.add_marker("integration")
        if item.get_closest_marker("integration") and item.nodeid.removeprefix("tests/").startswith(
            SERVER_PATHS
        ):
            item.add_marker("server")
        if "page" in fixtures:
            item.add_marker("browser")
        is_heavy = fixtures & SLOW_FIXTURES or item.get_closest_marker("exhaustive")
        if is_heavy and not item.get_closest_marker("essential"):
            item.add_marker("slow")


@pytest.hookimpl(tryfirst=True)  # before xdist shares them out
def pytest_collection_finish(session):
    session.items.sort(key=lambda item: not item.nodeid.removeprefix("tests/").startswith(LONGEST_FILES))
    _freeze_what_is_loaded()


def _freeze_what_is_loaded():
    """All that is loaded by now stays, and the collector would search it for garbage again and again."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    """pytest-django asks for this just before it creates the test database, and ends it after the drop."""
    from django.conf import settings

    from portfolio.config import environment
    from portfolio.runtime.embedded import embedded_servers
    from tests.support.service import database_url, drop_database, forget_broker_keys

    settings.DATABASES["default"].setdefault("TEST", {})["NAME"] = RUN_NAME
    embedded = environment.database_is_embedded()
    with embedded_servers(environment.home(), database=embedded, broker=environment.broker_is_embedded()):
        if embedded:
            with psycopg.connect(database_url(environment.home()), autocommit=True) as server:
                server.execute("ALTER SYSTEM SET fsync = off")
                server.execute("SELECT pg_reload_conf()")
        yield
    if not embedded:
        drop_database(RUN_NAME)  # Django gives up if any connection is still open
    forget_broker_keys(os.environ["RESGUARDO_BROKER_PREFIX"])
