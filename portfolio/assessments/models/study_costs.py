"""What each step of the programme of studies costs for one structure."""

from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from portfolio.assessments.models.priorities import OfWholeInventory
from portfolio.inventory.audit import audited
from portfolio.inventory.fields import Quantity, optional
from portfolio.inventory.models import Inventory
from portfolio.inventory.models.base import one_of
from portfolio.inventory.models.structures import Kind
from portfolio.inventory.scoping import ScopedQuerySet

MOST_MONEY = 1e15  # a float still holds every whole unit


def _cost(verbose_name: Any, help_text: Any) -> Quantity:
    return optional(verbose_name, help_text, at_least=0, at_most=MOST_MONEY)


@audited()
class StudyCosts(OfWholeInventory):
    """In the inventory's currency. Each field has the name of its step, and is empty until someone enters it."""

    inventory = models.ForeignKey(
        Inventory, models.CASCADE, verbose_name=_("inventory"), related_name="study_costs"
    )
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    act = _cost(_("deciding on action"), _("Choosing repairs and interim restrictions. Not the works."))
    rate = _cost(_("rating one"), _("An inspection that ends in a rating of its condition."))
    fill_gap = _cost(_("filling a gap"), _("Finding or measuring what the register lacks."))
    judge = _cost(_("judging one"), _("A team's review of how it could fail."))
    model = _cost(_("modelling one"), _("A full risk model."))

    objects = ScopedQuerySet.as_manager()

    class Meta:
        verbose_name = _("unit costs of studies")
        verbose_name_plural = _("unit costs of studies")
        constraints = [
            models.UniqueConstraint(name="study_costs_once", fields=["inventory", "kind"]),
            one_of("study_costs_kind_known", "kind", Kind),
        ]

    def __str__(self) -> str:
        return self.get_kind_display()
