from django.contrib import admin
from django.utils.translation import gettext as _

from portfolio.inventory.extensions import dam_admin
from portfolio.measures.admin.changes import ChangeInline, ChangesAdmin
from portfolio.measures.models import (
    ChangeKind,
    Scenario,
)

# The others speak of one dam's levels or parts.
INVENTORY_WIDE = (
    ChangeKind.SCALE_FLOODS,
    ChangeKind.SCALE_LIVES,
    ChangeKind.SCALE_DAMAGE,
    ChangeKind.SCALE_POPULATION,
)


@admin.register(Scenario)
class ScenarioAdmin(ChangesAdmin):
    inlines = [ChangeInline]
    fixed_once_added = ("inventory", "structure")
    fields = ["name", "inventory", "structure"]
    list_display = ["name", "inventory", "structure"]
    list_select_related = ["inventory", "structure"]
    search_fields = ["name", "structure__code", "structure__name"]

    def objections(self, obj: Scenario) -> list[str]:
        if not obj.changes.exists():
            return [_("A scenario needs at least one change.")]
        if obj.inventory is None:
            return super().objections(obj)
        if obj.changes.exclude(kind__in=INVENTORY_WIDE).exists():
            return [
                _("A whole inventory's scenario can only scale floods, lives lost, damage or population.")
            ]
        # These changes name no part of a dam, so any one routed model shows whether they are sound.
        modelled = obj.inventory.structures.filter(
            dam__failure_modes__isnull=False,
            dam__routing_table__isnull=True,
            dam__level_frequency__isnull=True,
        ).values_list("pk", flat=True)
        return [reason for pk in modelled[:1] for check in dam_admin.option_checks for reason in check(pk)]
