import json
import subprocess
import time

import psycopg
import pytest
from django.db import connection

from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Dam
from portfolio.runtime.backup import catalogue, guards, staging, stored_files
from portfolio.runtime.backup.archive import checked
from portfolio.runtime.backup.restoring import restore
from portfolio.runtime.backup.taking import back_up
from portfolio.runtime.embedded import embedded_servers
from portfolio.runtime.schema import applied_migrations
from tests.runtime.backup.databases import (
    FIRST,
    django_on,
    files_at,
    files_in,
    manifest_of,
    rewritten,
    rows_at,
    rows_in,
    scratch_database,
)
from tests.support.documents import make_document
from tests.support.service import wait_for

pytestmark = pytest.mark.integration


def restore_file(path, **options):
    with checked(path) as archive:
        return restore(archive, **options)


def state(restored):
    schemas = catalogue.column("SELECT nspname FROM pg_namespace WHERE nspname LIKE 'resguardo%'")
    return rows_at(restored.url, FIRST), files_at(restored.store), schemas


def test_data_other_clients_and_their_views_each_stop_it(restored, monkeypatch):
    monkeypatch.setattr(guards, "LEAVING_S", 1)
    before = state(restored)
    with pytest.raises(Refusal, match=r"already holds data.*--replace"):
        restore_file(FIRST)
    with psycopg.connect(restored.url, autocommit=True) as client:
        with pytest.raises(Refusal, match=f"in use, by session {client.info.backend_pid}"):
            restore_file(FIRST, replace=True)
        client.execute("CREATE VIEW gis_dams AS SELECT code FROM inventory_structure")
    with pytest.raises(Refusal, match="depend on its tables: gis_dams"):
        restore_file(FIRST, replace=True)
    assert state(restored) == before


@pytest.mark.django_db
def test_a_database_that_was_only_migrated_counts_as_empty():
    guards.refuse_database_with_data()
    catalogue.execute("INSERT INTO auth_group (name) VALUES ('any')")
    with pytest.raises(Refusal, match="auth_group"):
        guards.refuse_database_with_data()


def test_a_store_with_other_files_stops_it(owner, django_db_blocker, tmp_path):
    (tmp_path / "reports" / "ab").mkdir(parents=True)
    (tmp_path / "reports" / "ab" / "other").write_text("another installation's")
    with scratch_database(owner) as url, django_db_blocker.unblock(), django_on(url, tmp_path):
        with pytest.raises(Refusal, match=r"reports/ab/other.*--replace"):
            restore_file(FIRST)
        assert catalogue.tables_in() == {}


@pytest.mark.slow
def test_a_replace_that_fails_in_its_last_step_leaves_the_old_data_whole(restored, monkeypatch):
    make_document(Dam.objects.first(), title="Filed since")
    Dam.objects.update(river="Edited since")
    before, move = state(restored), staging._move

    def move_and_fail(tables, functions, source, target):
        move(tables, functions, source, target)
        if source == staging.STAGING:
            catalogue.execute("SELECT 1 / 0")

    monkeypatch.setattr(staging, "_move", move_and_fail)
    with pytest.raises(Refusal, match="could not be restored: division by zero"):
        restore_file(FIRST, replace=True)
    assert state(restored) == before


@pytest.mark.slow
def test_replacing_with_an_earlier_release_migrates_it_and_spares_what_is_not_ours(restored, tmp_path):
    def before_sessions(manifest, members):
        manifest["migrations"].remove(["sessions", "0001_initial"])
        manifest["tables"] = [table for table in manifest["tables"] if table["name"] != "django_session"]
        del members["tables/django_session.copy"]
        lines = members["tables/django_migrations.copy"].splitlines(keepends=True)
        members["tables/django_migrations.copy"] = b"".join(x for x in lines if b"\tsessions\t" not in x)
        next(table for table in manifest["tables"] if table["name"] == "auth_group")["columns"].append("note")
        members["tables/auth_group.copy"] = members["tables/auth_group.copy"].replace(b"\n", b"\tmine\n")

    before = state(restored)[0]
    since = make_document(Dam.objects.first(), title="Filed since").file.name
    connection.cursor().execute("CREATE TABLE gis_rivers AS SELECT 7; CREATE TABLE inventory_later (id int)")
    warnings = restore_file(rewritten(FIRST, tmp_path / "old.zip", before_sessions), replace=True)
    rows, files, schemas = state(restored)
    dated_by_migrating = ("django_", "auth_perm", "inventory_guidelineevent")
    assert [
        name for name in rows if rows[name] != before[name] and not name.startswith(dated_by_migrating)
    ] == []
    assert ("sessions", "0001_initial") in applied_migrations()
    assert catalogue.column("TABLE gis_rivers") == [7]
    assert "inventory_later" not in catalogue.tables_in()
    assert (files.keys() - files_in(FIRST).keys(), schemas) == ({since}, [])
    assert "auth_group.note" in warnings[0]
    assert since in warnings[1]


def test_a_half_written_file_is_written_again(restored):
    whole = files_at(restored.store)
    (restored.store / min(whole)).write_bytes(whole[min(whole)][:3])
    with checked(FIRST) as archive:
        stored_files.restore(archive)
    assert files_at(restored.store) == whole


def test_the_commands_move_it_to_the_embedded_database_and_back_though_killed(
    restored, owner, new_installation, tmp_path
):
    external, moved = tmp_path / "external.zip", tmp_path / "embedded.zip"
    back_up(external)
    with new_installation(embedded=True) as home, embedded_servers(home.home, database=True, broker=True):
        killed = home.start("restore", external, stderr=subprocess.DEVNULL)

        def has_begun():
            time.sleep(0.5)  # a watcher that stayed would count as a client
            with home.connect() as watcher:
                return watcher.execute(
                    "SELECT FROM pg_tables WHERE schemaname = %s", [staging.STAGING]
                ).rowcount

        wait_for(has_begun, "the restore to begin", 120)
        killed.kill()
        assert killed.wait() == -9
        assert "Restored" in home.run("restore", external).stdout
        report = json.loads(home.run("backup", moved, "--json").stdout)
    assert (report["errors"], report["rows"]) == (
        [],
        sum(rows.total() for rows in rows_in(external).values()),
    )
    with scratch_database(owner) as url, django_on(url, tmp_path / "back"):
        restore_file(moved)
        assert rows_at(url, external) == rows_in(external)
        assert files_at(tmp_path / "back") == files_at(restored.store)
        assert catalogue.sequences_of(list(catalogue.own_tables())) == manifest_of(external)["sequences"]
