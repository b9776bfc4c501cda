"""Whether the database's tables are those of this release."""

from collections.abc import Iterable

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
    if unknown := unknown_migration(loader.applied_migrations):
        raise SetupError(
            f"A newer release has migrated this database: this one does not know {unknown}. "
            "Install that release here, or restore a backup from before the upgrade."
        )


def unknown_migration(applied: Iterable[tuple[str, str]]) -> str | None:
    """One that this release neither has nor has squashed, and so a later one added."""
    own = MigrationLoader(None).disk_migrations
    squashed = {(app, name) for migration in own.values() for app, name in migration.replaces}
    unknown = set(applied) - own.keys() - squashed
    return ".".join(min(unknown)) if unknown else None
