"""Where the figures of a risk model come from."""

from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.fields import text
from portfolio.inventory.models import Dam, FailureMode, Outlet, Structure
from portfolio.inventory.models.base import one_of
from portfolio.inventory.scoping import OfStructure, ScopedQuerySet
from portfolio.safetyfile.models.documents import DocumentVersion


class Subject(models.TextChoices):
    GEOMETRY = "geometry", _("Levels and dimensions")
    FLOODS = "floods", _("Floods")
    STORAGE_CURVE = "storage_curve", _("Storage curve")
    POOL_LEVELS = "pool_levels", _("Pool levels")
    EARTHQUAKES = "earthquakes", _("Earthquakes")
    OUTLETS = "outlets", _("Outlets")
    FAILURE_MODES = "failure_modes", _("Failure modes")
    CONSEQUENCES = "consequences", _("Consequences")
    SECTIONS = "sections", _("Sections")
    WAVE_CLIMATE = "wave_climate", _("Wave climate")


@audited(exclude=("figures_digest",))
class Citation(OfStructure):
    """A part of a model, and the page that it rests on. With no outlet or mode, it speaks for all of them."""

    structure = models.ForeignKey(
        Structure, models.CASCADE, verbose_name=_("structure"), related_name="citations"
    )
    subject = models.CharField(_("part of the model"), max_length=20, choices=Subject)
    outlet = models.ForeignKey(
        Outlet, models.CASCADE, verbose_name=_("outlet"), null=True, blank=True, related_name="+"
    )
    failure_mode = models.ForeignKey(
        FailureMode, models.CASCADE, verbose_name=_("failure mode"), null=True, blank=True, related_name="+"
    )
    version = models.ForeignKey(
        DocumentVersion, models.PROTECT, verbose_name=_("document"), related_name="citations"
    )
    page = models.PositiveIntegerField(_("page"), null=True, blank=True)
    note = text(_("note"), 300, help_text=_("Such as the table or figure."))
    cited_at = models.DateTimeField(_("cited at"), db_default=Now())
    figures_digest = text(_("digest of the figures"), 64)  # as they were then; empty if that is not known

    # An engineer found that the figures still hold, although the version was superseded by that one.
    confirmed_at = models.DateTimeField(_("confirmed at"), null=True, blank=True)
    confirmed_by = text(_("confirmed by"), 150)
    confirmed_against = models.ForeignKey(
        DocumentVersion, models.PROTECT, null=True, blank=True, related_name="+"
    )
    confirmation = text(_("why the figures still hold"), 500)

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["structure_id", "subject", "id"]
        verbose_name = _("source")
        verbose_name_plural = _("sources")
        constraints = [
            one_of("citation_subject_known", "subject", Subject),
            models.CheckConstraint(
                name="citation_part_fits_subject",
                violation_error_message=_("Choose a part of the model that this source can support."),
                condition=(Q(outlet__isnull=True) | Q(subject="outlets"))
                & (Q(failure_mode__isnull=True) | Q(subject="failure_modes")),
            ),
            models.CheckConstraint(
                name="citation_page_from_one",
                violation_error_message=_("Pages are counted from 1."),
                condition=Q(page__gte=1),
            ),
        ]

    def __str__(self) -> str:
        return str(self.outlet or self.failure_mode or self.get_subject_display())

    @staticmethod
    def name_in_trail(related: models.Model) -> str:
        """Another organisation reads its saddle dam's audit trail, but not its main dam's file."""
        if isinstance(related, DocumentVersion):
            owner = related.document.structure
            if Dam.objects.filter(main_dam=owner.pk).exclude(organisation=owner.organisation_id).exists():
                return _("version %(number)d of a main dam's document") % {"number": related.number}
        return str(related)
