from django.db import connection, migrations
from django.db.migrations.loader import MigrationLoader

from portfolio.runtime.quick_migrations import rebuild_less


def test_the_sql_is_what_django_alone_would_write(db):
    def statements(*, quick):
        loader = MigrationLoader(None, replace_migrations=False)
        migration = loader.get_migration("measures", "0003_changes_to_breakwaters")
        kinds = {type(operation) for operation in migration.operations}
        assert {migrations.AddField, migrations.AlterField} <= kinds
        plan, operation_count = [(migration, False)], len(migration.operations)
        if quick:
            rebuild_less(plan)
            assert len(migration.operations) > operation_count
        state = loader.project_state(("measures", migration.name), at_end=False)
        assert state.apps  # built beforehand, as `migrate` has it
        with connection.schema_editor(collect_sql=True) as editor:
            migration.apply(state, editor)
        return editor.collected_sql

    assert statements(quick=True) == statements(quick=False) != []
