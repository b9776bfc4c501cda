from django.db import models
from django.utils import timezone


class Submission(models.Model):
    """One sending of a form, kept for a few days so that a second one can be given the first's answer."""

    key = models.CharField(max_length=64, primary_key=True)  # a digest of the user, the page and its values
    started_at = models.DateTimeField(default=timezone.now)
    location = models.TextField(blank=True)  # empty until it has been carried out
    messages = models.JSONField(default=list)  # each as its level, its text, and whether that is markup

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.key
