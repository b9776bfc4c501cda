import django.utils.timezone
from django.db import migrations, models

from portfolio.inventory.squashing import Together


class Migration(migrations.Migration):
    dependencies = [
        ("inventory", "0008_limits_of_built_in_guidelines"),
    ]

    operations = [
        migrations.CreateModel(
            name="Submission",
            fields=[
                ("key", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("started_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("location", models.TextField(blank=True)),
                ("messages", models.JSONField(default=list)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        Together(
            [
                migrations.AlterConstraint(
                    model_name="confirmation",
                    name="confirmation_has_reason",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("reason__regex", "\\S")),
                        name="confirmation_has_reason",
                        violation_error_message="Give a reason.",
                    ),
                ),
                migrations.AlterConstraint(
                    model_name="exclusion",
                    name="exclusion_has_reason",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("reason__regex", "\\S")),
                        name="exclusion_has_reason",
                        violation_error_message="Give a reason.",
                    ),
                ),
                migrations.AlterConstraint(
                    model_name="gateinput",
                    name="gate_input_is_one_thing",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("fault__isnull", True), ("lower_gate__isnull", False)),
                            models.Q(("fault__isnull", False), ("lower_gate__isnull", True)),
                            _connector="OR",
                        ),
                        name="gate_input_is_one_thing",
                        violation_error_message="An input is either a basic event or another gate.",
                    ),
                ),
                migrations.AlterConstraint(
                    model_name="grant",
                    name="grant_once_per_scope",
                    constraint=models.UniqueConstraint(
                        fields=("user", "inventory", "organisation"),
                        name="grant_once_per_scope",
                        nulls_distinct=False,
                        violation_error_message="A user has one role for each inventory and organisation. Keep the higher: it includes the lower.",
                    ),
                ),
                migrations.AlterConstraint(
                    model_name="inventory",
                    name="inventory_currency_code",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("currency__regex", "^[A-Z]{3}$")),
                        name="inventory_currency_code",
                        violation_error_message="Write the currency as three capital letters, such as EUR.",
                    ),
                ),
            ]
        ),
    ]
