"""A large file that comes again, as from a nightly script, when nothing has changed since it was applied."""

import hashlib
import json
from importlib.metadata import version

from django.db import connection
from django.utils import timezone

from portfolio.exchange.models import Import, Origin, ReviewItem
from portfolio.exchange.registers.opening import Register
from portfolio.exchange.registers.planning import Plan
from portfolio.exchange.report import Counts, FileReport, Message
from portfolio.inventory.models import CoastalWork, Dam, Inventory, Organisation, Structure

FEWEST_ROWS = 10_000  # a smaller file is compared row by row in about a second

_COMPARED = {
    Structure: "id",
    Dam: "structure_ptr_id",
    CoastalWork: "structure_ptr_id",
    Origin: "structure_id",
    ReviewItem: "structure_id",
}


def seal(register: Register, inventory: Inventory, organisation: Organisation | None) -> str:
    """A hash of the file, of how it is read, and of the version of each stored row that it is compared with.

    PostgreSQL gives a row a new place or transaction with any change, even one that no trigger sees.
    """
    if len(register.table.rows) < FEWEST_ROWS:
        return ""
    versions = []
    with connection.cursor() as cursor:
        for model, key in _COMPARED.items():
            cursor.execute(
                "SELECT concat(count(*), ' ', sum(hashtidextended(t.ctid, t.xmin::text::bigint)))"
                f" FROM {model._meta.db_table} t JOIN inventory_structure s ON s.id = t.{key}"
                " WHERE s.inventory_id = %s",
                [inventory.pk],
            )
            versions += cursor.fetchone()
    reading = [version("resguardo"), register.sha256, register.options, register.profile.document()]
    text = json.dumps([reading, organisation and organisation.pk, versions], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def repeated(register: Register, inventory: Inventory, organisation: Organisation | None) -> Plan | None:
    """The plan that changes nothing, if this is the inventory's last import over again."""
    last = Import.objects.filter(inventory=inventory).defer(*Import.BULKY_FIELDS).first()
    if not (last and last.seal and last.sha256 == register.sha256) or last.rejected or last.held:
        return None
    if last.seal != seal(register, inventory, organisation):
        return None
    note = Message(
        None,
        None,
        "This file was the last to be imported, and nothing has changed since. Its warnings are repeated.",
    )
    warnings = [warning for each in last.warnings if (warning := Message(**each)) != note]
    counts = Counts(unchanged=last.created + last.updated + last.unchanged, passed_over=last.passed_over)
    report = FileReport(
        register.name, register.profile.name, counts, [], [note, *warnings], missing=last.missing
    )
    return Plan(report, timezone.now())
