from django.db import migrations

from portfolio.inventory.squashing import CreateTablesAsLeftBy


class Migration(migrations.Migration):
    initial = True

    replaces = [
        ("exchange", "0001_initial"),
        ("exchange", "0002_initial"),
        ("exchange", "0003_record_of_exports"),
        ("exchange", "0004_help_and_plurals"),
    ]

    dependencies = [
        ("inventory", "0002_breakwaters"),
    ]

    operations = [CreateTablesAsLeftBy(replaces)]
