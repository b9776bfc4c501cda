"""Restoring a backup. Until the last step commits, the data in place is as it was."""

import psycopg
from django.db import Error

from portfolio.inventory.errors import Refusal
from portfolio.runtime.backup import guards, loading, staging, stored_files
from portfolio.runtime.backup.archive import Archive
from portfolio.runtime.installation import setup_lock


def restore(archive: Archive, *, replace: bool = False) -> list[str]:
    """Returns warnings."""

    def check_database() -> None:
        guards.refuse_database_in_use()
        guards.refuse_dependants()
        if not replace:
            guards.refuse_database_with_data()

    try:
        with setup_lock():
            check_database()
            if not replace:
                guards.refuse_store_with_data(archive)
            strangers = stored_files.strangers(archive.manifest) if replace else []
            with staging.scratch_schemas():
                with staging.in_staging():
                    left_out = loading.load(archive)
                stored_files.restore(archive)
                staging.swap(check_database)
    except (Error, psycopg.Error) as error:
        reason = str(error).strip().partition("\n")[0]
        raise Refusal(f"The backup could not be restored: {reason}.") from error
    warnings = [f"{name} is no part of Resguardo, and was left in the archive." for name in left_out]
    if strangers:
        warnings.append(
            f"Stored files that are not in this backup were kept, with no record: {len(strangers)}, "
            f"such as {strangers[0]}."
        )
    return warnings
