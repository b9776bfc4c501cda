"""Whether the database's tables are those of this release."""

import pkgutil
from collections.abc import Iterable
from functools import cache
from importlib.util import find_spec

from django.apps import apps
from django.db import connection
from django.db.migrations import Migration
from django.db.migrations.loader import MigrationLoader

from portfolio.config.environment import SetupError

Key = tuple[str, str]  # an app, and the name of one of its migrations


def require_current() -> None:
    if missing := missing_migrations():
        raise SetupError(
            f"The database lacks {len(missing)} of this release's migrations, such as {'.'.join(min(missing))}. "
            "Stop the processes of any older release, then run: resguardo prepare"
        )


def missing_migrations() -> set[Key]:
    """Refuses a database that a newer release has migrated."""
    applied = applied_migrations()
    if unknown := unknown_migration(applied):
        raise SetupError(
            f"A newer release has migrated this database: this one does not know {unknown}. "
            "Install that release here, or restore a backup from before the upgrade."
        )
    return own_migrations() - set(applied)


def applied_migrations() -> list[Key]:
    with connection.cursor() as cursor:
        cursor.execute("SELECT to_regclass('django_migrations')")
        if not cursor.fetchone()[0]:
            return []
        cursor.execute("SELECT app, name FROM django_migrations ORDER BY id")
        return list(cursor.fetchall())


@cache
def own_migrations() -> set[Key]:
    """From the names of the files: every command asks, and to load them all would slow each one."""
    found = set()
    for app in apps.get_app_configs():
        package = find_spec(f"{app.name}.migrations")
        modules = pkgutil.iter_modules(package.submodule_search_locations or []) if package else ()
        found |= {(app.label, each.name) for each in modules if not each.ispkg and each.name[0] not in "_~"}
    return found


def unknown_migration(applied: Iterable[Key]) -> str | None:
    """One that this release neither has nor has squashed, and so a later one added."""
    if unknown := set(applied) - own_migrations():
        for migration in MigrationLoader(None).disk_migrations.values():
            unknown -= names_of(migration)
    return ".".join(min(unknown)) if unknown else None


def names_of(migration: Migration) -> set[Key]:
    """What a database records when it is applied."""
    return {(app, name) for app, name in migration.replaces} or {(migration.app_label, migration.name)}


def loader_towards(wanted: set[Key]) -> MigrationLoader:
    """For a new database that is to have these migrations and no others: no squashed one goes beyond them."""
    loader = MigrationLoader(None, replace_migrations=False)
    for key, squashed in loader.replacements.items():
        if names_of(squashed) <= wanted:
            loader.graph.remove_replaced_nodes(key, squashed.replaces)
        else:
            loader.graph.remove_replacement_node(key, squashed.replaces)
    return loader
