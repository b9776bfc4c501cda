from django.conf import settings
from django.db import models
from django.utils import timezone

from portfolio.reports.pdf.models import IssuedReport, ReportRequest, ReportSchedule

__all__ = ["IssuedReport", "ReportRequest", "ReportSchedule", "Subscription"]

from portfolio.reports.census import models as _census  # noqa: F401 - Django finds models through this module


class Subscription(models.Model):
    """A user who wants the digest, and how far theirs has got."""

    user = models.OneToOneField(
        settings.AUTH_USER_MODEL, models.CASCADE, primary_key=True, related_name="digest_subscription"
    )
    covered_until = models.DateTimeField(default=timezone.now)  # the next digest names changes from here on
    last_run_at = models.DateTimeField(default=timezone.now)  # even if there was nothing to say
    last_sent_at = models.DateTimeField(null=True)
    failures = models.PositiveIntegerField(default=0)  # in a row
    retry_at = models.DateTimeField(null=True)
    error = models.TextField(default="")

    def __str__(self) -> str:
        return f"Digest of user {self.pk}"
