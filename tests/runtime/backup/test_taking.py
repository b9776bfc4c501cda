import errno
import os
import stat
import tracemalloc

import psycopg
import pytest
from django.contrib.sessions.backends.db import SessionStore
from django.db import connection

from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Dam
from portfolio.reports.models import IssuedReport
from portfolio.runtime.backup import stored_files, summary
from portfolio.runtime.backup.archive import Writer, checked
from portfolio.runtime.backup.taking import back_up
from portfolio.safetyfile.models import DocumentVersion
from tests.runtime.backup.databases import files_at, files_in, rows_at, rows_in
from tests.support.documents import make_document

pytestmark = pytest.mark.integration


@pytest.fixture
def target(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out" / "backup.zip"


def test_it_is_of_one_moment_and_editors_do_not_wait(restored, target, tmp_path, monkeypatch):
    back_up(tmp_path / "quiet.zip")
    add = Writer.add
    with psycopg.connect(restored.url, autocommit=True, options="-c lock_timeout=5s") as editor:

        def edit_and_add(*arguments, **options):
            editor.execute("UPDATE inventory_dam SET crest_length_m = crest_length_m + 1")
            return add(*arguments, **options)

        monkeypatch.setattr(Writer, "add", edit_and_add)
        back_up(target)
    assert rows_in(target) == rows_in(tmp_path / "quiet.zip") != rows_at(restored.url, target)


def test_it_has_every_table_exactly_but_no_session_and_is_private(restored, target):
    SessionStore().create()
    with connection.cursor() as cursor:
        cursor.execute("SET extra_float_digits = -3; SET DateStyle = 'SQL, DMY'; SET bytea_output = escape")
    manifest = back_up(target)
    assert {table.name for table in manifest.tables} == set(connection.introspection.table_names())
    saved, present = rows_in(target), rows_at(restored.url, target)
    assert (saved.pop("django_session").total(), present.pop("django_session").total()) == (0, 1)
    assert saved == present
    assert files_in(target) == files_at(restored.store)
    assert {file.kind for file in manifest.files} == {"document", "report", "upload"}
    assert stat.S_IMODE(target.stat().st_mode) == 0o600


def test_every_kind_of_stored_file_is_known_to_it(restored):
    columns = connection.cursor().execute(
        "SELECT table_name FROM information_schema.columns WHERE column_name IN ('file', 'stored_as')"
    )
    tables = {name for (name,) in columns if not name.endswith("event")}
    assert tables == {source.table for source in stored_files.SOURCES.values()}


def test_a_file_is_replaced_only_when_told_and_only_by_a_whole_backup(restored, target, monkeypatch):
    def full_disk(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    target.write_bytes(b"last night's")
    with pytest.raises(Refusal, match="already exists"):
        back_up(target)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full_disk)
        with pytest.raises(Refusal, match="No space left"):
            back_up(target, overwrite=True)
    assert files_at(target.parent) == {target.name: b"last night's"}
    back_up(target, overwrite=True)
    assert files_in(target)
    assert list(target.parent.iterdir()) == [target]


def test_faulty_files_are_reported_and_lose_nothing_else(restored, target, capsys):
    whole = files_at(restored.store)
    missing, altered = (version.file.name for version in DocumentVersion.objects.all())
    unreadable = IssuedReport.objects.first().stored_as
    (restored.store / missing).unlink()
    (restored.store / altered).write_bytes(b"rot")
    (restored.store / unreadable).unlink()
    (restored.store / unreadable).mkdir()
    manifest = back_up(target)
    faults = {fault.name: fault.fault for fault in manifest.faults}
    assert faults == {missing: "missing", altered: "altered", unreadable: "unreadable"}
    assert files_in(target) == {name: whole[name] for name in whole.keys() - faults} | {altered: b"rot"}
    assert summary.report("Wrote", target, manifest, as_json=False) == 1
    assert f"{missing}, was missing" in capsys.readouterr().err

    (restored.store / altered).write_bytes(whole[altered])
    with checked(target) as archive:
        stored_files.restore(archive)
    assert (restored.store / altered).read_bytes() == whole[altered]


@pytest.mark.slow
def test_memory_does_not_grow_with_a_file_or_a_table(restored, target):
    size = 40 << 20
    version = make_document(Dam.objects.first(), content=bytes(size), name="survey.bin", title="Large")
    connection.cursor().execute(
        "INSERT INTO auth_group (name) SELECT lpad(n::text, 150) FROM generate_series(1, 150000) n"
    )
    tracemalloc.start()
    try:
        back_up(target)
        (restored.store / version.file.name).unlink()
        with checked(target) as archive:
            stored_files.restore(archive)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (restored.store / version.file.name).stat().st_size == size
    assert peak < size / 4
