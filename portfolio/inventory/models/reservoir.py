"""How a reservoir stores and releases water."""

from django.db import models
from django.db.models import Deferrable, F, Q
from django.utils.translation import gettext_lazy as _

from portfolio.inventory import numerals
from portfolio.inventory.audit import audited
from portfolio.inventory.fields import Curve, Quantity, optional
from portfolio.inventory.models.base import Ordered, all_or_none
from portfolio.inventory.models.kinds import MaybeUncertain, distribution_is_whole
from portfolio.inventory.models.structures import Dam
from portfolio.inventory.scoping import OfDam, ScopedQuerySet
from portfolio.inventory.stale import marks_stale


@audited()
class StoragePoint(models.Model):
    dam = models.ForeignKey(Dam, models.CASCADE, related_name="storage_points")
    level_m = Quantity(_("level (m)"))
    volume_hm3 = Quantity(
        _("volume (hm³)"),
        at_least=0,
        help_text=_("All the water stored up to that level. 1 hm³ is a million m³."),
    )

    class Meta:
        ordering = ["level_m"]
        verbose_name = _("storage point")
        verbose_name_plural = _("storage curve")
        constraints = [
            models.UniqueConstraint(
                name="storage_level_once", fields=["dam", "level_m"], deferrable=Deferrable.DEFERRED
            )
        ]
        triggers = marks_stale("inventory.storagepoint", "SELECT r.dam_id", item="r.level_m || ' m'")

    def __str__(self) -> str:
        return f"{numerals.general(self.level_m)} m"


_WEIR = ("sill_level_m", "length_m", "coefficient")


@audited()
class Outlet(Ordered, MaybeUncertain, OfDam):
    """A spillway or a low outlet: a weir or a rating curve, in one or more equal units.

    A distribution or a fault tree may stand for its reliability. Under a routing table it needs no flows.
    """

    dam = models.ForeignKey(Dam, models.CASCADE, related_name="outlets")
    name = models.CharField(_("name"), max_length=100)
    planned = models.BooleanField(
        _("planned"),
        default=False,
        db_default=False,
        help_text=_("Not built yet: it counts only under a measure or scenario that adds it."),
    )
    controlled = models.BooleanField(_("has gates or valves"), default=False, db_default=False)
    units = models.PositiveSmallIntegerField(_("number of units"), default=1, db_default=1)
    reliability = optional(
        _("reliability of one unit"), _("The chance that it opens when needed."), at_least=0, at_most=1
    )
    has_fault_tree = models.BooleanField(_("reliability from a fault tree"), default=False, db_default=False)
    common_cause_probability = optional(
        _("common-cause probability"), _("The chance that all units fail at once."), at_least=0, at_most=1
    )
    design_flow_m3s = optional(
        _("design flow (m³/s)"),
        _("All units together. Give it for spillways only: screening counts it."),
        above=0,
    )
    sill_level_m = optional(_("sill level (m)"), help_text=_("Water starts to flow at this level."))
    length_m = optional(_("weir length of one unit (m)"), above=0)
    coefficient = optional(
        _("discharge coefficient"),
        above=0,
        help_text=_("C in Q = C · (L − 2 · k · H) · H^1.5, in m and m³/s."),
    )
    contraction = Quantity(
        _("contraction coefficient"),
        default=0,
        db_default=0,
        at_least=0,
        help_text=_("k in that formula: how much each side narrows the flow. 0 for none."),
    )
    rating = Curve(
        _("rating curve of one unit"),
        axes=(_("Level (m)"), _("Flow (m³/s)")),
        null=True,
        blank=True,
        help_text=_("In place of a weir."),
    )
    release_table = Curve(
        _("release table"),
        axes=(_("Level (m)"), _("Flow (m³/s)")),
        null=True,
        blank=True,
        help_text=_("What the operators release through all units. Empty: they hold the normal level."),
    )

    objects = ScopedQuerySet.as_manager()

    class Meta(Ordered.Meta):
        verbose_name = _("outlet")
        verbose_name_plural = _("outlets")
        constraints = [
            models.UniqueConstraint(name="outlet_name_once", fields=["dam", "name"]),
            models.CheckConstraint(
                name="outlet_has_units",
                condition=Q(units__gt=0),
                violation_error_message=_("An outlet has at least one unit."),
            ),
            models.CheckConstraint(
                name="outlet_weir_or_rating",
                condition=all_or_none(*_WEIR) & (Q(rating__isnull=True) | Q(sill_level_m__isnull=True)),
                violation_error_message=_(
                    "Give either a weir (sill level, length and discharge coefficient) or a rating curve."
                ),
            ),
            models.CheckConstraint(
                name="outlet_reliability_if_controlled",
                condition=Q(controlled=True, reliability__isnull=False, distribution="", has_fault_tree=False)
                | Q(~Q(distribution=""), controlled=True, reliability__isnull=True, has_fault_tree=False)
                | Q(reliability__isnull=True, distribution="", has_fault_tree=F("controlled")),
                violation_error_message=_(
                    "An outlet with gates or valves needs a reliability: one of a number, a distribution"
                    " or a fault tree. Others have none."
                ),
            ),
            models.CheckConstraint(
                name="outlet_rules_if_controlled",
                condition=Q(controlled=True)
                | Q(common_cause_probability__isnull=True, release_table__isnull=True),
                violation_error_message=_(
                    "Only an outlet with gates or valves has a common cause or a release table."
                ),
            ),
            distribution_is_whole("outlet_distribution_whole"),
        ]
        triggers = marks_stale("inventory.outlet", "SELECT r.dam_id", item="r.name", ignore=["name"])

    def __str__(self) -> str:
        return self.name
