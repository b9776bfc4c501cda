"""The failure mode register: every way in which a structure is thought able to fail, quantified or not."""

from typing import Any

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.codes import DistinctCode
from portfolio.inventory.fields import text
from portfolio.inventory.models import FailureMode, Structure
from portfolio.inventory.models.base import one_of
from portfolio.inventory.models.failure import Loading
from portfolio.inventory.scoping import OfStructure, ScopedQuerySet


class BreakwaterMode(models.TextChoices):
    ARMOUR = "armour", _("Loss of armour")
    SLIDING = "sliding", _("Sliding of the crown wall")
    OVERTURNING = "overturning", _("Overturning of the crown wall")


def _prose(verbose_name: Any, help_text: Any = "") -> "models.TextField[str, str]":
    return models.TextField(verbose_name, blank=True, default="", help_text=help_text)


@audited()
class RegisteredMode(DistinctCode, OfStructure):
    structure = models.ForeignKey(
        Structure, models.CASCADE, verbose_name=_("structure"), related_name="registered_modes"
    )
    code = models.CharField(_("code"), max_length=50)
    name = models.CharField(_("name"), max_length=200)
    loading = text(_("loading"), 20, choices=Loading)
    description = _prose(_("description"), _("From the load that starts it to the breach."))
    factors_for = _prose(_("what makes it more likely"), _("One to a line."))
    factors_against = _prose(_("what makes it less likely"), _("One to a line."))
    inspection_needs = _prose(_("inspection needs"))
    monitoring_needs = _prose(_("monitoring needs"), _("Surveillance, and what instruments should measure."))
    quantified = models.ForeignKey(
        FailureMode,
        models.SET_NULL,
        verbose_name=_("mode in the risk model"),
        null=True,
        blank=True,
        related_name="+",
    )
    breakwater_mode = text(_("mode in the breakwater's model"), 20, choices=BreakwaterMode)
    why_not_quantified = text(_("why it is not quantified"), 500)

    objects = ScopedQuerySet.as_manager()
    code_scope = ("structure",)

    class Meta:
        ordering = ["structure_id", "code"]
        verbose_name = _("registered failure mode")
        verbose_name_plural = _("registered failure modes")
        constraints = [
            models.UniqueConstraint(
                name="registered_mode_code_once",
                fields=["structure", "code"],
                violation_error_message=_("This structure's register already has a mode with this code."),
            ),
            one_of("registered_mode_loading_known", "loading", Loading, blank=True),
            one_of("registered_breakwater_mode_known", "breakwater_mode", BreakwaterMode, blank=True),
        ]

    def __str__(self) -> str:
        return f"{self.code}: {self.name}"

    def get_absolute_url(self) -> str:
        return f"{reverse('mode-register', args=[self.structure_id])}#mode-{self.pk}"
