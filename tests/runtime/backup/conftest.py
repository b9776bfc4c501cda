import shutil
from contextlib import ExitStack
from functools import cache
from types import SimpleNamespace

import pytest

from portfolio.runtime.backup.archive import checked
from portfolio.runtime.backup.restoring import restore
from tests.runtime.backup.databases import FIRST, django_on, ordinary_owner, scratch_database


@pytest.fixture(scope="session")
def owner(django_db_modify_db_settings):
    with ordinary_owner() as address:
        yield address


@pytest.fixture(scope="session")
def restored_once(owner, django_db_blocker, tmp_path_factory):
    """Restores an archive into an empty database, the first time that it is asked for."""
    with ExitStack() as stack:

        @cache
        def once(path):
            url, store = stack.enter_context(scratch_database(owner)), tmp_path_factory.mktemp("store")
            with django_db_blocker.unblock(), django_on(url, store), checked(path) as archive:
                assert restore(archive) == []
            return url, store

        yield once


@pytest.fixture
def fixture_file():
    return FIRST


@pytest.fixture
def restored(fixture_file, restored_once, owner, django_db_blocker, tmp_path):
    """Django on a copy of the restored fixture, which is the test's own."""
    template, files = restored_once(fixture_file)
    store = shutil.copytree(files, tmp_path / "store")
    with scratch_database(owner, like=template) as url, django_db_blocker.unblock(), django_on(url, store):
        yield SimpleNamespace(url=url, store=store)
