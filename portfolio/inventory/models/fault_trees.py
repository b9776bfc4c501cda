"""Why one unit of an outlet may fail to work. The top gate is the one that feeds no other."""

from django.db import models
from django.db.models import Deferrable, F, Q
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.fields import Quantity
from portfolio.inventory.models.base import Ordered
from portfolio.inventory.models.kinds import Arguments, Kinds
from portfolio.inventory.models.reservoir import Outlet
from portfolio.inventory.stale import marks_stale

_OUTLETS_DAM = "SELECT dam_id FROM inventory_outlet WHERE id = r.outlet_id"


@audited()
class Fault(Ordered):
    outlet = models.ForeignKey(Outlet, models.CASCADE, related_name="faults")
    name = models.CharField(_("name"), max_length=100)
    probability = Quantity(_("probability on one demand"), at_least=0, at_most=1)

    class Meta(Ordered.Meta):
        verbose_name = _("basic event")
        verbose_name_plural = _("basic events")
        constraints = [models.UniqueConstraint(name="fault_name_once", fields=["outlet", "name"])]
        triggers = marks_stale("inventory.fault", _OUTLETS_DAM, item="r.name")

    def __str__(self) -> str:
        return self.name


class GateKind(models.TextChoices):
    AND = "and", _("All of its inputs occur (and)")
    OR = "or", _("Any of its inputs occurs (or)")
    AT_LEAST = "at_least", _("At least k of its inputs occur")


GATE_KINDS = Kinds(
    "kind", {GateKind.AND: Arguments(), GateKind.OR: Arguments(), GateKind.AT_LEAST: Arguments(("k",))}
)


@audited()
class LogicGate(Ordered):
    outlet = models.ForeignKey(Outlet, models.CASCADE, related_name="logic_gates")
    name = models.CharField(_("name"), max_length=100)
    kind = models.CharField(_("occurs if"), max_length=20, choices=GateKind)
    k = models.PositiveSmallIntegerField(_("k"), null=True, blank=True)

    class Meta(Ordered.Meta):
        verbose_name = _("logic gate")
        verbose_name_plural = _("logic gates")
        constraints = [
            models.UniqueConstraint(name="logic_gate_name_once", fields=["outlet", "name"]),
            models.CheckConstraint(
                name="logic_gate_matches_kind",
                condition=GATE_KINDS.condition() & Q(k__gt=0),
                violation_error_message=_("An “at least” gate needs a k of 1 or more; others have none."),
            ),
        ]
        triggers = marks_stale("inventory.logicgate", _OUTLETS_DAM, item="r.name")

    def __str__(self) -> str:
        return self.name


@audited()
class GateInput(Ordered):
    """An event or gate that is removed stops being an input."""

    gate = models.ForeignKey(LogicGate, models.CASCADE, related_name="inputs")
    fault = models.ForeignKey(
        Fault, models.CASCADE, verbose_name=_("basic event"), null=True, blank=True, related_name="+"
    )
    lower_gate = models.ForeignKey(
        LogicGate, models.CASCADE, verbose_name=_("logic gate"), null=True, blank=True, related_name="+"
    )

    class Meta(Ordered.Meta):
        verbose_name = _("input of a logic gate")
        verbose_name_plural = _("inputs of logic gates")
        constraints = [
            models.CheckConstraint(
                name="gate_input_is_one_thing",
                violation_error_message=_("An input is either a basic event or another gate."),
                condition=Q(fault__isnull=True, lower_gate__isnull=False)
                | Q(fault__isnull=False, lower_gate__isnull=True),
            ),
            models.CheckConstraint(
                name="gate_input_not_itself",
                condition=~Q(lower_gate=F("gate")),
                violation_error_message=_("A gate cannot feed itself."),
            ),
            models.UniqueConstraint(
                name="gate_input_once",
                fields=["gate", "fault", "lower_gate"],
                nulls_distinct=False,
                deferrable=Deferrable.DEFERRED,
            ),
        ]
        triggers = marks_stale(
            "inventory.gateinput",
            "SELECT o.dam_id FROM inventory_logicgate g JOIN inventory_outlet o ON o.id = g.outlet_id"
            " WHERE g.id = r.gate_id",
            item="SELECT name FROM inventory_logicgate WHERE id = r.gate_id",
        )

    def __str__(self) -> str:
        return f"{self.fault or self.lower_gate} → {self.gate}"
