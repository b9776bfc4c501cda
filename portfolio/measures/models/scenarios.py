"""Scenarios: future times, as lists of changes."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.models import Grant, Inventory, Structure
from portfolio.inventory.scoping import OfStructure, Role, Scoped, ScopedQuerySet
from portfolio.inventory.stale import marks_stale

PRESENT = "present"

# Only structures with a risk model can be affected by an inventory's scenario.
UNDER_SCENARIO = (
    "SELECT {scenario}.structure_id UNION SELECT s.id FROM inventory_structure s"
    " WHERE s.inventory_id = {scenario}.inventory_id"
    " AND (EXISTS (SELECT FROM inventory_failuremode WHERE dam_id = s.id)"
    " OR EXISTS (SELECT FROM inventory_section WHERE work_id = s.id))"
)


@audited()
class Scenario(Scoped):
    """A future time, for a whole inventory or one structure."""

    inventory = models.ForeignKey(
        Inventory,
        models.CASCADE,
        verbose_name=_("inventory"),
        null=True,
        blank=True,
        related_name="scenarios",
    )
    structure = models.ForeignKey(
        Structure,
        models.CASCADE,
        verbose_name=_("structure"),
        null=True,
        blank=True,
        related_name="scenarios",
    )
    name = models.CharField(_("name"), max_length=100, help_text=_("Such as 2050."))
    replaces_shared = models.BooleanField(
        _("replaces the inventory's scenario"),
        default=False,
        db_default=False,
        help_text=_("Otherwise a structure's changes follow those of its inventory's scenario of this name."),
    )

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["name", "id"]
        verbose_name = _("scenario")
        verbose_name_plural = _("scenarios")
        constraints = [
            models.CheckConstraint(
                name="scenario_has_one_owner",
                condition=Q(inventory__isnull=True, structure__isnull=False)
                | Q(inventory__isnull=False, structure__isnull=True),
                violation_error_message=_("Choose either an inventory or a structure."),
            ),
            models.CheckConstraint(
                name="scenario_is_not_present",
                condition=~Q(name=PRESENT),
                violation_error_message=_("“present” stands for today's data. Choose another name."),
            ),
            models.CheckConstraint(
                name="scenario_replaces_if_own",
                condition=Q(replaces_shared=False) | Q(structure__isnull=False),
                violation_error_message=_("Only a structure's own scenario can replace its inventory's."),
            ),
            models.UniqueConstraint(
                name="scenario_name_once",
                fields=["inventory", "structure", "name"],
                nulls_distinct=False,
                violation_error_message=_("There is already a scenario of this name there."),
            ),
        ]
        triggers = marks_stale("measures.scenario", UNDER_SCENARIO.format(scenario="r"), item="r.name")

    def __str__(self) -> str:
        return self.name

    @classmethod
    def covered_by(cls, grant: Grant, role: Role) -> Q | None:
        own, shared = OfStructure.covered_by(grant, role), Inventory.covered_by(grant, role)
        if not own or shared is None:
            return own
        return own | Q(inventory__in=Inventory.objects.filter(shared))
