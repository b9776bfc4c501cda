"""Results of studies made elsewhere. They are shown beside a structure's history, and nothing else reads them."""

import pgtrigger
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.fields import optional, text
from portfolio.inventory.models import Structure
from portfolio.inventory.models.registers import CURRENCY_CODE
from portfolio.inventory.scoping import OfStructure, ScopedQuerySet
from portfolio.safetyfile.models import DocumentVersion


class LossBasis(models.TextChoices):
    INCREMENTAL = "incremental", _("Incremental: only what the failure adds")
    TOTAL = "total", _("Total: with the losses that occur without a failure")


_NO_LOSSES = Q(lives_per_year__isnull=True, economic_per_year__isnull=True)


@audited()
class OutsideStudy(OfStructure):
    structure = models.ForeignKey(
        Structure, models.CASCADE, verbose_name=_("structure"), related_name="outside_studies"
    )
    studied_on = models.DateField(_("date of the study"))
    source = models.CharField(_("source"), max_length=300, help_text=_("Who made the study, and its title."))
    version = models.ForeignKey(
        DocumentVersion,
        models.PROTECT,
        verbose_name=_("document"),
        null=True,
        blank=True,
        related_name="+",
        help_text=_("Its report, if that is in the safety file."),
    )
    failure_probability = optional(
        _("failure probability per year"), _("A fraction, such as 2e-5."), at_least=0, at_most=1
    )
    lives_per_year = optional(_("lives per year"), at_least=0)
    economic_per_year = optional(_("money per year"), at_least=0)
    basis = text(_("its lives and money are"), 20, choices=LossBasis)
    currency = text(_("currency"), 3, validators=[CURRENCY_CODE])
    note = models.TextField(_("note"), blank=True, default="", db_default="", max_length=2000)

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["studied_on", "id"]
        verbose_name = _("outside study")
        verbose_name_plural = _("outside studies")
        constraints = [
            models.CheckConstraint(
                name="outside_study_has_a_figure",
                condition=Q(failure_probability__isnull=False) | ~_NO_LOSSES,
                violation_error_message=_("Give at least one of the three figures."),
            ),
            models.CheckConstraint(
                name="outside_losses_have_a_basis",
                condition=Q(basis__in=LossBasis.values) | Q(_NO_LOSSES, basis=""),
                violation_error_message=_("Say whether its lives and money are incremental or total."),
            ),
            models.CheckConstraint(
                name="outside_money_has_a_currency",
                condition=Q(economic_per_year__isnull=True) | Q(currency__regex=r"^[A-Z]{3}$"),
                violation_error_message=_("Give the currency of its money."),
            ),
        ]
        triggers = [pgtrigger.ReadOnly(name="stays_with_structure", fields=["structure"])]

    def __str__(self) -> str:
        return self.source

    @property
    def is_total(self) -> bool:
        return self.basis == LossBasis.TOTAL
