"""The reasons for which a restore does not go ahead."""

from portfolio.inventory.errors import Refusal
from portfolio.runtime.backup import catalogue, stored_files
from portfolio.runtime.backup.archive import Archive
from portfolio.runtime.backup.catalogue import quoted
from portfolio.runtime.installation import SETUP_LOCK
from portfolio.runtime.processes import wait_until
from portfolio.runtime.schema import unknown_migration

LEAVING_S = 5  # a connection outlives its process for a moment
_SEEDED_BY_MIGRATING = {
    "assessments_priorityscheme",  # an agency's own would belong to an inventory
    "auth_permission",
    "django_content_type",
    "django_migrations",
    "inventory_guideline",
    "inventory_guidelineevent",
}


def refuse_newer_release(archive: Archive) -> None:
    if unknown := unknown_migration(archive.manifest.migrations):
        raise Refusal(
            f"{archive.path} was made by a newer release ({archive.manifest.release}, with the migration "
            f"{unknown}). Upgrade Resguardo first. Nothing was changed."
        )


def refuse_database_in_use() -> None:
    if not wait_until(lambda: not _other_sessions(), LEAVING_S) and (others := _other_sessions()):
        raise Refusal(
            f"The database is in use, by {', '.join(others[:5])}{' and more' if others[5:] else ''}. Stop the "
            "service, its workers on every host and any other client first. The database was not changed."
        )


def _other_sessions() -> list[str]:
    """Less our own, and the commands that wait their turn at the set-up lock."""
    catalogue.rows("SELECT pg_stat_clear_snapshot()")  # or a transaction would see the same list each time
    return catalogue.column(
        """
        SELECT concat('session ', pid, ' of ', usename, ' at ' || host(client_addr)) FROM pg_stat_activity
        WHERE datname = current_database() AND usename IS NOT NULL AND pid <> pg_backend_pid()
            AND pid NOT IN (
                SELECT pid FROM pg_locks
                WHERE locktype = 'advisory' AND (classid::bigint << 32 | objid::bigint) = %s
            )
        ORDER BY pid
        """,
        SETUP_LOCK,
    )


def refuse_database_with_data() -> None:
    for name in catalogue.own_tables():
        if name not in _SEEDED_BY_MIGRATING and catalogue.rows(f"SELECT 1 FROM {quoted(name)} LIMIT 1"):
            raise Refusal(
                f"The database already holds data (in {name}, for one), and was not changed. Restore into "
                "an empty one, or give --replace to discard that data."
            )


def refuse_store_with_data(archive: Archive) -> None:
    if names := stored_files.strangers(archive.manifest):
        raise Refusal(
            f"The store already holds files that are not in this backup ({names[0]}, for one). Nothing was "
            "changed. Restore into an empty store, or give --replace."
        )


def refuse_dependants() -> None:
    """Someone's own views and foreign keys would be dropped along with the old tables."""
    names = catalogue.column(
        """
        WITH own AS (SELECT unnest(%s::regclass[])::oid AS oid)
        SELECT ev_class::regclass::text FROM pg_rewrite r
        JOIN pg_depend ON objid = r.oid AND classid = 'pg_rewrite'::regclass WHERE refobjid IN (TABLE own)
        UNION SELECT conrelid::regclass::text FROM pg_constraint
        WHERE confrelid IN (TABLE own) AND conrelid NOT IN (TABLE own)
        ORDER BY 1
        """,
        [quoted(name) for name in catalogue.own_tables()],
    )
    if names:
        raise Refusal(
            f"Views or tables that Resguardo did not make depend on its tables: {', '.join(names)}. Drop "
            "those views or foreign keys, and make them again afterwards. The database was not changed."
        )
