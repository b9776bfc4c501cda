"""Lets `pytest` run with nothing installed or running, and several runs go at once.

Each run has a temporary home. It uses the servers of DATABASE_URL and REDIS_URL when they are set, under
names of its own, and otherwise starts the embedded ones when the first test needs the database.
"""

import atexit
import os
import secrets
import shutil
import signal
import tempfile

import django
import pytest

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
os.environ["DJANGO_SETTINGS_MODULE"] = "portfolio.config.settings"
django.setup()  # now, because the conftest files below this one import models

pytest_plugins = ["tests.support.service", "tests.support.browser"]

DATABASE_FIXTURES = {"db", "transactional_db", "live_server", "django_db_setup", "new_installation"}


def pytest_configure(config):
    config.addinivalue_line("markers", "integration: uses the database (applied automatically)")
    config.addinivalue_line("markers", "browser: drives Chromium (applied automatically)")
    config.addinivalue_line("markers", "embedded: uses the embedded servers even when external ones are set")
    config.addinivalue_line("markers", "exhaustive: walks every route, or whole public registers")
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
        if "page" in fixtures:
            item.add_marker("browser")


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    """pytest-django asks for this just before it creates the test database, and ends it after the drop."""
    from django.conf import settings

    from portfolio.config import environment
    from portfolio.runtime.embedded import embedded_servers
    from tests.support.service import drop_database, forget_broker_keys

    settings.DATABASES["default"].setdefault("TEST", {})["NAME"] = RUN_NAME
    embedded = environment.database_is_embedded()
    with embedded_servers(environment.home(), database=embedded, broker=environment.broker_is_embedded()):
        yield
    if not embedded:
        drop_database(RUN_NAME)  # Django gives up if any connection is still open
    forget_broker_keys(os.environ["RESGUARDO_BROKER_PREFIX"])
