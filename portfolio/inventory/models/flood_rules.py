"""Regional floods, for dams that have no flood study."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.fields import optional
from portfolio.inventory.models.access import Grant
from portfolio.inventory.models.base import all_or_none
from portfolio.inventory.models.registers import Inventory
from portfolio.inventory.scoping import Role, Scoped, ScopedQuerySet
from portfolio.inventory.search import Folded
from portfolio.inventory.stale import marks_stale


@audited()
class FloodRule(Scoped):
    """The 1,000-year flood as a power of the catchment area in km². None is built in: floods are regional."""

    inventory = models.ForeignKey(
        Inventory, models.CASCADE, verbose_name=_("inventory"), related_name="flood_rules"
    )
    region = models.CharField(
        _("region"),
        max_length=200,
        blank=True,
        default="",
        help_text=_("As on the dams; case and accents aside. Empty: every dam whose region has no rule."),
    )
    peak_factor = optional(_("peak factor a"), _("Peak in m³/s = a · area^b"), above=0)
    peak_exponent = optional(_("peak exponent b"), above=0, at_most=2)
    volume_factor = optional(_("volume factor c"), _("Volume in hm³ = c · area^d"), above=0)
    volume_exponent = optional(_("volume exponent d"), above=0, at_most=2)
    smallest_area_km2 = optional(
        _("smallest catchment (km²)"), _("A dam outside this range is marked as extrapolated."), above=0
    )
    largest_area_km2 = optional(_("largest catchment (km²)"), above=0)
    source = models.TextField(_("source"), blank=True, default="")

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["inventory_id", "region"]
        verbose_name = _("flood rule")
        verbose_name_plural = _("flood rules")
        constraints = [
            models.UniqueConstraint(
                "inventory",
                Folded("region"),
                name="flood_rule_once_per_region",
                violation_error_message=_("This region already has a rule."),
            ),
            models.CheckConstraint(
                name="flood_rule_is_whole",
                condition=all_or_none("peak_factor", "peak_exponent")
                & all_or_none("volume_factor", "volume_exponent")
                & (Q(peak_factor__isnull=False) | Q(volume_factor__isnull=False)),
                violation_error_message=_(
                    "Give a factor and its exponent, for the peak, the volume or both."
                ),
            ),
            models.CheckConstraint(
                name="flood_rule_range_in_order",
                condition=Q(smallest_area_km2__lt=models.F("largest_area_km2")),
                violation_error_message=_("The smallest catchment must be below the largest."),
            ),
        ]
        triggers = marks_stale(
            "inventory.floodrule",
            "SELECT s.id FROM inventory_structure s JOIN inventory_dam d ON d.structure_ptr_id = s.id"
            " WHERE s.inventory_id = r.inventory_id AND d.catchment_area_km2 > 0"
            f" AND (r.region = '' OR {Folded.sql('s.region')} = {Folded.sql('r.region')})",
            item="COALESCE(NULLIF(r.region, ''), 'all regions')",
            ignore=["source"],
        )

    def __str__(self) -> str:
        return self.region or str(_("All regions"))

    @classmethod
    def covered_by(cls, grant: Grant, role: Role) -> Q | None:
        """Whoever is screened by a rule may read it; changing it moves the whole inventory."""
        shared = Inventory.covered_by(grant, role)
        return shared and Q(inventory=grant.inventory_id)
