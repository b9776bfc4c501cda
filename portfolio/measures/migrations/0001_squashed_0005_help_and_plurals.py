from django.db import migrations

from portfolio.inventory.squashing import CreateTablesAsLeftBy


class Migration(migrations.Migration):
    initial = True

    replaces = [
        ("measures", "0001_initial"),
        ("measures", "0002_life_of_a_measure"),
        ("measures", "0003_changes_to_breakwaters"),
        ("measures", "0004_findings_and_their_measures"),
        ("measures", "0005_help_and_plurals"),
    ]

    dependencies = [
        ("inventory", "0002_breakwaters"),
        ("safetyfile", "0003_findings_and_their_measures"),
    ]

    operations = [CreateTablesAsLeftBy(replaces)]
