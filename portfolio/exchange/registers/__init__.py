"""Tables of structures."""

from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models

from portfolio.exchange import reading
from portfolio.exchange.report import FileReport, Message
from portfolio.inventory.models import Dam, Inventory, Organisation


def import_table(path: Path, inventory: Inventory, organisation: Organisation | None) -> FileReport:
    """Store a table of dams that has our own column names."""
    fields = [f for f in Dam._meta.fields if f.editable and not f.is_relation and not f.primary_key]
    table = reading.read_table(path, known_columns=[field.name for field in fields])
    if table.find("code") is None:
        raise reading.ReadError('The table has no column "code".')
    report = FileReport(path.name, "resguardo")
    problems, notes, values = list(table.problems), list(table.notes), {}
    for field in fields:
        if column := table.find(field.name):
            parsed: reading.Parsed[Any]
            if isinstance(field, models.FloatField | models.IntegerField):
                parsed = reading.numbers(column)
            else:
                parsed = (reading.dates if isinstance(field, models.DateField) else reading.texts)(column)
            values[field.name] = parsed.values
            problems += parsed.problems
            notes += parsed.notes
    report.errors = [Message(problem.row, problem.column, problem.message) for problem in problems]
    report.warnings = [Message(None, None, note) for note in notes]
    spoilt = {problem.row for problem in problems}
    for index, row in enumerate(table.rows):
        if row in spoilt:
            continue
        given = {name: cells[index] for name, cells in values.items() if cells[index] is not None}
        dam = Dam.objects.filter(inventory=inventory, code=given.get("code")).first()
        if dam and all(getattr(dam, name) == value for name, value in given.items()):
            report.counts.unchanged += 1
            continue
        dam = dam or Dam(
            inventory=inventory, organisation=organisation or inventory.organisation, kind=Dam.KIND
        )
        for name, value in given.items():
            setattr(dam, name, value)
        try:
            dam.full_clean()
        except ValidationError as error:
            report.errors += [
                Message(row, name, " ".join(texts)) for name, texts in error.message_dict.items()
            ]
            continue
        report.counts.updated += dam.pk is not None
        report.counts.created += dam.pk is None
        dam.save()
    report.counts.rejected = len({error.row for error in report.errors})
    return report
