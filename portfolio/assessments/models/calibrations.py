"""An inventory's own fit of the screening coefficients."""

import pgtrigger
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

import screening
from portfolio.inventory.audit import audited
from portfolio.inventory.models import Inventory
from portfolio.inventory.scoping import Scoped, ScopedQuerySet
from portfolio.inventory.stale import marks_stale


@audited(exclude=("result",))
class Calibration(Scoped):
    """Asked for by a user and worked out by a worker. Once finished, only its adoption can change."""

    inventory_path = "inventory"
    organisation_path = None

    inventory = models.ForeignKey(
        Inventory, models.PROTECT, verbose_name=_("inventory"), related_name="calibrations"
    )
    requested_at = models.DateTimeField(_("requested at"), db_default=Now(), editable=False)
    finished_at = models.DateTimeField(_("finished at"), null=True, editable=False)
    error = models.TextField(_("error"), default="", editable=False)
    result = models.JSONField(
        null=True, editable=False
    )  # coefficients, scores, and the dams used and passed over
    adopted = models.BooleanField(
        _("adopted"),
        default=False,
        help_text=_(
            "Screen this inventory with these coefficients, in place of the published or any other fit."
        ),
    )

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        verbose_name = _("recalibration")
        verbose_name_plural = _("recalibrations")
        constraints = [
            models.UniqueConstraint(
                name="one_adopted_calibration", fields=["inventory"], condition=Q(adopted=True)
            ),
            models.CheckConstraint(
                name="adopted_calibration_succeeded",
                condition=Q(adopted=False) | Q(finished_at__isnull=False, error=""),
                violation_error_message=_("Only a fit that has succeeded can be adopted."),
            ),
        ]
        triggers = [
            pgtrigger.Protect(name="results_cite_it", operation=pgtrigger.Delete),
            pgtrigger.Protect(
                name="fit_is_final",
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition(
                    "OLD.finished_at IS NOT NULL AND to_jsonb(OLD) - 'adopted' <> to_jsonb(NEW) - 'adopted'"
                ),
            ),
            *marks_stale(
                "assessments.calibration",
                "SELECT id FROM inventory_structure WHERE inventory_id = r.inventory_id",
                item="r.id",
                only=["adopted"],
                rows_come_and_go=False,
            ),
        ]

    def __str__(self) -> str:
        return _("Recalibration %(number)s") % {"number": self.pk}

    def get_absolute_url(self) -> str:
        return reverse("calibration", args=[self.pk])

    @property
    def coefficients(self) -> screening.Coefficients:
        return screening.Coefficients(**(self.result or {})["coefficients"])
