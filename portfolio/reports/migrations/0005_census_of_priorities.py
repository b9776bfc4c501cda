"""The census counts by tier, rating, emergency plan and inspection. Its new layout has everything counted again."""

from importlib import import_module

import django.contrib.postgres.fields
from django.db import migrations, models

_first = import_module("portfolio.reports.migrations.0003_census_triggers")
_STRUCTURE, _COLUMNS = _first.WATCHED["inventory_structure"]
_UPKEEP = "condition, emergency_plan, last_inspection_on, inspection_interval_years"
_released = _first.triggers("inventory_structure", _STRUCTURE, _COLUMNS)


class Migration(migrations.Migration):
    dependencies = [
        ("assessments", "0011_priority"),
        ("inventory", "0006_priority"),
        ("reports", "0001_squashed_0004_issued_reports_and_schedules"),
    ]

    operations = [
        migrations.AddField(
            model_name="censuscount",
            name="emergency_plan",
            field=models.CharField(db_default="", max_length=20),
        ),
        migrations.AddField(
            model_name="censuscount",
            name="inspection_late",
            field=models.BooleanField(null=True),
        ),
        migrations.AddField(
            model_name="censuscount",
            name="poor",
            field=models.BooleanField(db_default=False),
        ),
        migrations.AddField(
            model_name="censuscount",
            name="scheme_id",
            field=models.BigIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="censuscount",
            name="tier",
            field=models.PositiveSmallIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="censuscount",
            name="unrated",
            field=models.BooleanField(db_default=True),
        ),
        migrations.AddField(
            model_name="censusentry",
            name="emergency_plan",
            field=models.CharField(db_default="", max_length=20),
        ),
        migrations.AddField(
            model_name="censusentry",
            name="inspection_late",
            field=models.BooleanField(null=True),
        ),
        migrations.AddField(
            model_name="censusentry",
            name="poor",
            field=models.BooleanField(db_default=False),
        ),
        migrations.AddField(
            model_name="censusentry",
            name="ranked_on",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.DateField(), db_default=[], size=None
            ),
        ),
        migrations.AddField(
            model_name="censusentry",
            name="scheme_id",
            field=models.BigIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="censusentry",
            name="schemes",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.BigIntegerField(), db_default=[], size=None
            ),
        ),
        migrations.AddField(
            model_name="censusentry",
            name="tier",
            field=models.PositiveSmallIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="censusentry",
            name="tiers",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.PositiveSmallIntegerField(), db_default=[], size=None
            ),
        ),
        migrations.AddField(
            model_name="censusentry",
            name="unrated",
            field=models.BooleanField(db_default=True),
        ),
        migrations.RunSQL(_released.reverse_sql, _released.sql),
        _first.triggers("inventory_structure", _STRUCTURE, f"{_COLUMNS}, {_UPKEEP}"),
        _first.triggers("assessments_currentpriority", "r.structure_id", "structure_id, result_id, error"),
    ]
