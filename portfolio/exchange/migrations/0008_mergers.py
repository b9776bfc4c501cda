import django.db.models.deletion
import django.db.models.functions.datetime
import django.db.models.functions.text
from django.db import migrations, models

from portfolio.inventory.squashing import Together


class Migration(migrations.Migration):
    dependencies = [
        ("exchange", "0007_seal_of_an_import"),
        ("inventory", "0009_submissions"),
    ]

    operations = [
        migrations.CreateModel(
            name="Merger",
            fields=[
                (
                    "twin",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="inventory.structure",
                    ),
                ),
                ("author", models.TextField()),
                ("merged_at", models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
                (
                    "kept",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="inventory.structure",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        Together(
            [
                migrations.AddField(
                    model_name="reviewitem",
                    name="stored",
                    field=models.JSONField(editable=False, null=True),
                ),
                migrations.AlterConstraint(
                    model_name="header",
                    name="header_once",
                    constraint=models.UniqueConstraint(
                        django.db.models.functions.text.MD5("text"),
                        name="header_once",
                        violation_error_message="These headers are stored already.",
                    ),
                ),
            ]
        ),
    ]
