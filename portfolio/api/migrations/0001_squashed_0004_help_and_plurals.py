from django.db import migrations

from portfolio.inventory.squashing import CreateTablesAsLeftBy


class Migration(migrations.Migration):
    initial = True

    replaces = [
        ("api", "0001_initial"),
        ("api", "0002_initial"),
        ("api", "0003_token_life"),
        ("api", "0004_help_and_plurals"),
    ]

    dependencies = [
        ("inventory", "0001_initial"),
    ]

    operations = [CreateTablesAsLeftBy(replaces)]
