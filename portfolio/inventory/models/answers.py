"""What engineers answer to the checks of a structure's model."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.models.base import one_of
from portfolio.inventory.models.structures import Structure
from portfolio.inventory.scoping import OfStructure, ScopedQuerySet
from portfolio.inventory.stale import marks_stale

LONGEST_REASON = 1000


class Excludable(models.TextChoices):
    """The loadings and usual failure modes: a dam's, and then those of a breakwater that are not modelled."""

    FLOOD = "flood", _("floods")
    EARTHQUAKE = "earthquake", _("earthquakes")
    NORMAL = "normal", _("normal operation")
    OVERTOPPING = "overtopping", _("overtopping")
    INTERNAL_EROSION = "internal_erosion", _("internal erosion")
    SLOPE_INSTABILITY = "slope_instability", _("slope instability")
    SLIDING = "sliding", _("sliding")
    SPILLWAY_EROSION = "spillway_erosion", _("spillway erosion")
    GATE_FAILURE = "gate_failure", _("collapse of a gate")
    TOE = "toe", _("erosion of the toe")
    REAR_SLOPE = "rear_slope", _("damage to the rear slope")
    GROUND = "ground", _("failure of the ground")


def _reason() -> "models.CharField[str, str]":
    return models.CharField(_("reason"), max_length=LONGEST_REASON)


@audited()
class Confirmation(OfStructure):
    """That doubted values are right. `code` is the doubt's id, so it lapses when they change."""

    structure = models.ForeignKey(Structure, models.CASCADE, related_name="confirmations", db_index=False)
    code = models.CharField(_("doubt"), max_length=100)
    reason = _reason()

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["code"]
        verbose_name = _("confirmation of a doubted value")
        verbose_name_plural = _("confirmations of doubted values")
        constraints = [
            models.UniqueConstraint(name="confirmation_once", fields=["structure", "code"]),
            models.CheckConstraint(
                name="confirmation_has_reason",
                violation_error_message=_("Give a reason."),
                condition=Q(reason__regex=r"\S"),
            ),
        ]
        triggers = marks_stale("inventory.confirmation", "SELECT r.structure_id", item="r.code")

    def __str__(self) -> str:
        return self.code


@audited()
class Exclusion(OfStructure):
    """That a loading or a usual failure mode need not be in the model."""

    structure = models.ForeignKey(Structure, models.CASCADE, related_name="exclusions", db_index=False)
    subject = models.CharField(_("loading or usual mode"), max_length=20, choices=Excludable)
    reason = _reason()

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["subject"]
        verbose_name = _("exclusion from the model")
        verbose_name_plural = _("exclusions from the model")
        constraints = [
            models.UniqueConstraint(name="exclusion_once", fields=["structure", "subject"]),
            models.CheckConstraint(
                name="exclusion_has_reason",
                violation_error_message=_("Give a reason."),
                condition=Q(reason__regex=r"\S"),
            ),
            one_of("exclusion_subject_known", "subject", Excludable),
        ]
        triggers = marks_stale("inventory.exclusion", "SELECT r.structure_id", item="r.subject")

    def __str__(self) -> str:
        return self.get_subject_display()
