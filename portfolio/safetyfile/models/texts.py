"""The text of each version, for searching. All of it can be read from the files again."""

from django.contrib.postgres.indexes import GinIndex
from django.contrib.postgres.search import SearchVectorField
from django.db import models
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.jobs import Job
from portfolio.inventory.scoping import Scoped, ScopedQuerySet
from portfolio.safetyfile.models.documents import DocumentVersion


class TextState(models.TextChoices):
    WAITING = "waiting", _("Not yet read")
    READ = "read", _("Searchable")
    NO_TEXT = "no_text", _("No text")
    UNREADABLE = "unreadable", _("Its text cannot be read")
    OTHER_FORMAT = "other_format", _("Not a format that is searched")


class Extraction(Job):
    """One for each version, made with it."""

    version = models.OneToOneField(DocumentVersion, models.CASCADE, related_name="extraction")
    state = models.CharField(_("text"), max_length=20, choices=TextState, default=TextState.WAITING.value)
    page_count = models.PositiveIntegerField(_("pages"), null=True)  # null where the format has no pages
    pages_without_text = models.PositiveIntegerField(default=0)
    detail = models.TextField(default="")

    class Meta:
        indexes = [
            models.Index(name="extraction_waiting", fields=["id"], condition=models.Q(state="waiting"))
        ]

    def __str__(self) -> str:
        return f"Text of version {self.version_id}"


class Passage(Scoped):
    """A page's text, or a piece of a long page or of a file that has no pages."""

    inventory_path = "version__document__structure__inventory"
    organisation_path = "version__document__structure__organisation"

    version = models.ForeignKey(DocumentVersion, models.CASCADE, related_name="passages")
    page = models.PositiveIntegerField(null=True)
    text = models.TextField()
    words = SearchVectorField()

    objects = ScopedQuerySet.as_manager()

    class Meta:
        indexes = [GinIndex(name="passage_words", fields=["words"])]

    def __str__(self) -> str:
        return f"Passage {self.pk}"
