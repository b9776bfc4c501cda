from django.db import migrations

from portfolio.inventory.squashing import CreateTablesAsLeftBy


class Migration(migrations.Migration):
    initial = True

    replaces = [
        ("inventory", "0001_initial"),
        ("inventory", "0002_breakwaters"),
        ("inventory", "0003_user_language"),
        ("inventory", "0004_help_and_plurals"),
        ("inventory", "0005_overruns"),
    ]

    dependencies = [
        ("auth", "0012_alter_user_first_name_max_length"),
    ]

    operations = [CreateTablesAsLeftBy(replaces)]
