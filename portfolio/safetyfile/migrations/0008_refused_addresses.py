from django.db import migrations, models

from portfolio.inventory.squashing import Together


class Migration(migrations.Migration):
    dependencies = [
        ("inventory", "0009_submissions"),
        ("safetyfile", "0007_overall_condition"),
    ]

    operations = [
        Together(
            [
                migrations.AddField(
                    model_name="noticeemail",
                    name="refused_address",
                    field=models.TextField(db_default="", default=""),
                ),
                migrations.AlterConstraint(
                    model_name="citation",
                    name="citation_part_fits_subject",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("outlet__isnull", True), ("subject", "outlets"), _connector="OR"),
                            models.Q(
                                ("failure_mode__isnull", True), ("subject", "failure_modes"), _connector="OR"
                            ),
                        ),
                        name="citation_part_fits_subject",
                        violation_error_message="Choose a part of the model that this source can support.",
                    ),
                ),
                migrations.AlterConstraint(
                    model_name="citation",
                    name="citation_page_from_one",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("page__gte", 1)),
                        name="citation_page_from_one",
                        violation_error_message="Pages are counted from 1.",
                    ),
                ),
                migrations.AlterConstraint(
                    model_name="documentversion",
                    name="version_has_hash",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("sha256__regex", "^[0-9a-f]{64}$")),
                        name="version_has_hash",
                        violation_error_message="A version needs the checksum of its file.",
                    ),
                ),
                migrations.AlterConstraint(
                    model_name="documentversion",
                    name="version_superseded_has_its_time",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("status", "superseded"), ("superseded_at__isnull", False)),
                            models.Q(
                                models.Q(("status", "superseded"), _negated=True),
                                ("superseded_at__isnull", True),
                                ("superseded_by__isnull", True),
                            ),
                            _connector="OR",
                        ),
                        name="version_superseded_has_its_time",
                        violation_error_message="Only a superseded version has a successor and a time of supersession.",
                    ),
                ),
                migrations.AlterConstraint(
                    model_name="finding",
                    name="finding_closed_with_its_record",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("closed_by", ""), ("closed_on__isnull", True), ("closing_note", "")),
                            models.Q(
                                models.Q(("closed_by", ""), _negated=True),
                                models.Q(("closing_note", ""), _negated=True),
                                ("closed_on__isnull", False),
                            ),
                            _connector="OR",
                        ),
                        name="finding_closed_with_its_record",
                        violation_error_message="Closing a finding takes a date and a reason.",
                    ),
                ),
                migrations.AlterConstraint(
                    model_name="notice",
                    name="notice_acknowledged_with_its_reason",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            models.Q(
                                ("acknowledged_at__isnull", True),
                                ("acknowledged_by", ""),
                                ("acknowledgement", ""),
                            ),
                            models.Q(
                                models.Q(("acknowledged_by", ""), _negated=True),
                                models.Q(("acknowledgement", ""), _negated=True),
                                ("acknowledged_at__isnull", False),
                            ),
                            _connector="OR",
                        ),
                        name="notice_acknowledged_with_its_reason",
                        violation_error_message="Say what was found or done.",
                    ),
                ),
                migrations.AlterConstraint(
                    model_name="reading",
                    name="reading_set_aside_with_its_reason",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            models.Q(
                                ("set_aside_at__isnull", True), ("set_aside_by", ""), ("set_aside_reason", "")
                            ),
                            models.Q(
                                models.Q(("set_aside_by", ""), _negated=True),
                                models.Q(("set_aside_reason", ""), _negated=True),
                                ("set_aside_at__isnull", False),
                            ),
                            _connector="OR",
                        ),
                        name="reading_set_aside_with_its_reason",
                        violation_error_message="Say why the reading is wrong.",
                    ),
                ),
            ]
        ),
    ]
