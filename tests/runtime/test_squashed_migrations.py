"""A new database takes the squashed migrations, and an old one those that they replace. Both must end alike."""

import psycopg
import pytest
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from portfolio.runtime import installation, readiness, schema
from portfolio.runtime.quick_migrations import rebuild_less
from tests.runtime.backup.databases import django_on, ordinary_owner, scratch_database

pytestmark = [pytest.mark.integration, pytest.mark.server]

OURS = "relnamespace = current_schema()::regnamespace"
DESCRIPTIONS = {
    "columns": f"""
        SELECT relname, rank() OVER (PARTITION BY relname ORDER BY attnum), attname, format_type(atttypid, atttypmod),
            attnotnull, attidentity, attgenerated, attcollation, pg_get_expr(adbin, adrelid)
        FROM pg_class c JOIN pg_attribute ON attrelid = c.oid LEFT JOIN pg_attrdef ON (adrelid, adnum) = (c.oid, attnum)
        WHERE {OURS} AND relkind = 'r' AND attnum > 0 AND NOT attisdropped""",
    "constraints": f"""
        SELECT relname, conname, pg_get_constraintdef(k.oid)
        FROM pg_constraint k JOIN pg_class c ON c.oid = conrelid WHERE {OURS}""",
    "indexes": "SELECT indexdef FROM pg_indexes WHERE schemaname = current_schema()",
    "sequences": "SELECT sequencename, data_type::text, increment_by FROM pg_sequences",
    "triggers": """
        SELECT pg_get_triggerdef(oid), tgenabled, obj_description(oid, 'pg_trigger') FROM pg_trigger
        WHERE NOT tgisinternal""",
    "functions": "SELECT pg_get_functiondef(oid) FROM pg_proc WHERE pronamespace = current_schema()::regnamespace",
    "migrations": "SELECT app, name FROM django_migrations",
    "permissions": "SELECT codename, name FROM auth_permission",
}


def described(url):
    with psycopg.connect(url) as database:
        return {what: set(database.execute(query)) for what, query in DESCRIPTIONS.items()}


def released_one_by_one(executor):
    """The plan by which release 0.1.0 made a database."""
    executor.loader = schema.loader_towards(set())
    replaced = {key for squashed in executor.loader.replacements.values() for key in squashed.replaces}
    ours = {app for app, _ in replaced}
    everything = executor.migration_plan(executor.loader.graph.leaf_nodes(), clean_start=True)
    return [
        (step, back)
        for step, back in everything
        if step.app_label not in ours or schema.names_of(step) <= replaced
    ]


@pytest.mark.slow
def test_both_ways_give_the_same_schema(django_db_modify_db_settings, django_db_blocker, tmp_path):
    with ordinary_owner() as owner, scratch_database(owner) as new, scratch_database(owner) as old:
        with django_db_blocker.unblock(), django_on(old, tmp_path):
            executor = MigrationExecutor(connection)
            plan = released_one_by_one(executor)
            assert ("inventory", "0001_initial") in {(step.app_label, step.name) for step, _ in plan}
            rebuild_less(plan)
            executor.migrate([], plan=plan)
            MigrationRecorder(connection).migration_qs.filter(name__contains="_squashed_").delete()
            assert readiness.readiness().checks["migrations"] == readiness.PENDING
            installation.migrate()
            assert readiness.readiness().checks["migrations"] == readiness.OK
        with django_db_blocker.unblock(), django_on(new, tmp_path):
            installation.migrate()
        squashed, replayed = described(new), described(old)
    assert len(squashed["triggers"]) > 400
    assert any("census_" in definition for definition, *_ in squashed["triggers"])
    assert {what: squashed[what] ^ replayed[what] for what in DESCRIPTIONS} == {
        what: set() for what in DESCRIPTIONS
    }


def test_a_database_whose_migrating_stopped_at_any_point_can_go_on(db):
    recorder = MigrationRecorder(connection)
    plan = [(step.app_label, step.name) for step, _ in released_one_by_one(MigrationExecutor(connection))]
    with transaction.atomic():
        recorder.flush()
        for done, key in enumerate(plan, 1):
            recorder.record_applied(*key)
            executor = MigrationExecutor(connection)
            executor.loader.check_consistent_history(connection)
            rest = executor.migration_plan(executor.loader.graph.leaf_nodes())
            assert {name for step, _ in rest for name in schema.names_of(step)} & set(plan) == set(
                plan[done:]
            )


def test_the_names_of_the_files_are_the_migrations_that_django_loads():
    assert schema.own_migrations() == MigrationLoader(None).disk_migrations.keys()
