"""Triggers that mark a structure for the census when anything that it is counted by changes."""

from django.db import migrations

_OF_VERSION = "(SELECT structure_id FROM safetyfile_document WHERE id = r.document_id)"
_OF_CHECK = (
    "(SELECT d.structure_id FROM safetyfile_document d"
    " JOIN safetyfile_documentversion v ON v.document_id = d.id WHERE v.id = r.version_id)"
)
_CURRENT = "structure_id, result_id, error, unapplied_cause IS NULL"
# By table: the structure of the row `r`, and the columns that matter.
WATCHED = {
    "inventory_structure": (
        "r.id",
        "id, organisation_id, latitude, longitude, hazard_category, retired_on, created_at",
    ),
    "inventory_coastalwork": ("r.structure_ptr_id", "structure_ptr_id, work_type"),
    "assessments_currentscreening": ("r.structure_id", _CURRENT),
    "assessments_currentassessment": ("r.structure_id", _CURRENT),
    "safetyfile_document": ("r.structure_id", "id, structure_id, kind"),
    "safetyfile_documentversion": (_OF_VERSION, "id, document_id, status, issued_on, in_force_on"),
    "safetyfile_filecheck": (_OF_CHECK, "version_id, fault"),
}


def triggers(table: str, structure: str, columns: str) -> migrations.RunSQL:
    events = {
        "insert": ("NEW TABLE AS new_rows", "new_rows"),
        "delete": ("OLD TABLE AS old_rows", "old_rows"),
        "update": (
            "OLD TABLE AS old_rows NEW TABLE AS new_rows",
            f"(SELECT {columns} FROM new_rows EXCEPT SELECT {columns} FROM old_rows)",
        ),
    }
    create = [
        f"""
        CREATE FUNCTION census_{table}_{event}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            INSERT INTO reports_censusmark (structure_id)
            SELECT id FROM (SELECT {structure} AS id FROM {rows} r) found WHERE id IS NOT NULL;
            RETURN NULL;
        END $$;
        CREATE TRIGGER census_{event} AFTER {event} ON {table} REFERENCING {transition}
            FOR EACH STATEMENT EXECUTE FUNCTION census_{table}_{event}();
        """
        for event, (transition, rows) in events.items()
    ]
    return migrations.RunSQL(create, [f"DROP FUNCTION census_{table}_{event} CASCADE" for event in events])


class Migration(migrations.Migration):
    dependencies = [
        ("reports", "0002_census"),
        ("assessments", "0005_cited_figures"),
        ("safetyfile", "0005_cited_figures"),
    ]

    operations = [
        *(triggers(table, *watched) for table, watched in WATCHED.items()),
        migrations.RunSQL(
            "INSERT INTO reports_censusmark (structure_id) SELECT id FROM inventory_structure",
            migrations.RunSQL.noop,
        ),
    ]
