from django.db import migrations

from portfolio.inventory.squashing import CreateTablesAsLeftBy, operations_of


class Migration(migrations.Migration):
    initial = True

    replaces = [
        ("reports", "0001_digest_subscriptions"),
        ("reports", "0002_census"),
        ("reports", "0003_census_triggers"),
        ("reports", "0004_issued_reports_and_schedules"),
    ]

    dependencies = [
        ("assessments", "0007_comparisons"),
        ("inventory", "0003_user_language"),
        ("safetyfile", "0005_cited_figures"),
    ]

    operations = [CreateTablesAsLeftBy(replaces), *operations_of("reports", "0003_census_triggers")]
