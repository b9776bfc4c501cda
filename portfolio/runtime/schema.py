"""Whether the database's tables are those of this release."""

from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from portfolio.config.environment import SetupError


def require_current() -> None:
    executor = MigrationExecutor(connection)
    refuse_newer(executor.loader)
    if plan := executor.migration_plan(executor.loader.graph.leaf_nodes()):
        raise SetupError(
            f"The database lacks {len(plan)} of this release's migrations, starting with {plan[0][0]}. "
            "Stop the processes of any older release, then run: resguardo prepare"
        )


def refuse_newer(loader: MigrationLoader) -> None:
    squashed = {tuple(old) for migration in loader.disk_migrations.values() for old in migration.replaces}
    if unknown := sorted(set(loader.applied_migrations) - set(loader.disk_migrations) - squashed):
        raise SetupError(
            f"A newer release has migrated this database: this one does not know {'.'.join(unknown[0])}. "
            "Install that release here, or restore a backup from before the upgrade."
        )
