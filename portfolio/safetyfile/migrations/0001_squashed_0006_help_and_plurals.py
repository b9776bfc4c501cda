from django.db import migrations

from portfolio.inventory.squashing import CreateTablesAsLeftBy


class Migration(migrations.Migration):
    initial = True

    replaces = [
        ("safetyfile", "0001_initial"),
        ("safetyfile", "0002_instruments"),
        ("safetyfile", "0003_findings_and_their_measures"),
        ("safetyfile", "0004_storage_of_documents"),
        ("safetyfile", "0005_cited_figures"),
        ("safetyfile", "0006_help_and_plurals"),
    ]

    dependencies = [
        ("inventory", "0002_breakwaters"),
    ]

    operations = [CreateTablesAsLeftBy(replaces)]
