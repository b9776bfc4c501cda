import hashlib
from datetime import timedelta

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

DEFAULT_DAYS = 365
MOST_DAYS = 3650
NAME_LENGTH = 100
PREFIX_LENGTH = 10
USE_RESOLUTION = timedelta(minutes=5)


class TokenState(models.TextChoices):
    ACTIVE = "active", _("Active")
    EXPIRED = "expired", _("Expired")
    REVOKED = "revoked", _("Revoked")


class Token(models.Model):
    """Lets a program act as its user. Only a digest is kept, so the secret is shown once."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="tokens")
    digest = models.CharField(max_length=64, unique=True, editable=False)
    prefix = models.CharField(_("starts with"), max_length=12, editable=False)
    created_at = models.DateTimeField(_("created at"), auto_now_add=True)
    name = models.CharField(
        _("name"),
        max_length=NAME_LENGTH,
        default="",
        help_text=_("What it is for, such as QGIS on my laptop."),
    )
    read_only = models.BooleanField(_("read-only"), default=False)
    expires_at = models.DateTimeField(_("expires at"), null=True, editable=False)  # null in the oldest tokens
    revoked_at = models.DateTimeField(_("revoked at"), null=True, editable=False)
    last_used_at = models.DateTimeField(_("last used at"), null=True, editable=False)

    class Meta:
        ordering = ["-created_at"]
        verbose_name = _("API token")
        verbose_name_plural = _("API tokens")

    def __str__(self) -> str:
        return f"{self.prefix}…"

    @property
    def state(self) -> TokenState:
        if self.revoked_at is not None:
            return TokenState.REVOKED
        if self.expires_at is not None and self.expires_at <= timezone.now():
            return TokenState.EXPIRED
        return TokenState.ACTIVE

    def note_use(self) -> None:
        """Coarsely, so that paging through a layer is not a write for each page."""
        now = timezone.now()
        if self.last_used_at is None or now - self.last_used_at >= USE_RESOLUTION:
            Token.objects.filter(pk=self.pk).update(last_used_at=now)

    @staticmethod
    def digest_of(secret: str) -> str:
        # The secret is 256 random bits, so a slow password hash would add nothing.
        return hashlib.sha256(secret.encode()).hexdigest()
