from django.db import migrations

from portfolio.inventory.squashing import CreateTablesAsLeftBy


class Migration(migrations.Migration):
    initial = True

    replaces = [
        ("assessments", "0001_initial"),
        ("assessments", "0002_initial"),
        ("assessments", "0003_investment_programme"),
        ("assessments", "0004_breakwaters"),
        ("assessments", "0005_cited_figures"),
        ("assessments", "0006_outside_studies_and_projections"),
        ("assessments", "0007_comparisons"),
        ("assessments", "0008_help_and_plurals"),
        ("assessments", "0009_index_detailed_studies"),
        ("assessments", "0010_assessment_currency"),
    ]

    dependencies = [
        ("inventory", "0004_help_and_plurals"),
        ("measures", "0001_initial"),
        ("safetyfile", "0005_cited_figures"),
    ]

    operations = [CreateTablesAsLeftBy(replaces)]
