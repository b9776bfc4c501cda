"""What changes do to a dam's rows: `riskcalc.changes`, for the data that a study is built from."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.db.models import Model
from django.utils.translation import gettext as _

from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Dam, Outlet
from portfolio.inventory.models.kinds import DISTRIBUTIONS
from portfolio.measures.models import Change, ChangeKind
from portfolio.measures.works import Works
from riskcalc.changes import LEVEL_DECIMALS


class DamWorks(Works):
    def __init__(self, dam: Dam) -> None:
        super().__init__(dam)
        self.dam = dam
        self.outlets = {outlet.pk: outlet for outlet in dam.outlets.all()}

    def _carry_out(self, change: Change, corrections: Mapping[str, Any]) -> bool:
        match change.kind:
            case ChangeKind.RAISE_CREST:
                self._move(self.dam, ("crest_level_m", "height_m"), change.height_m or 0)
            case ChangeKind.LOWER_SILL:
                self._lower_sill(self.outlet_of(change), change.height_m or 0)
            case ChangeKind.SET_RELIABILITY:
                self._set_reliability(self.outlet_of(change), change)
            case ChangeKind.ADD_OUTLET:
                self._add_outlet(change, corrections)
            case ChangeKind.SET_PREPAREDNESS:
                if not hasattr(self.dam, "downstream"):
                    raise Refusal(_("The dam has no downstream area whose preparedness could be set."))
                self.set(self.dam.downstream, preparedness=change.preparedness)
            case ChangeKind.DECOMMISSION:
                self.set(self.dam, decommissioned=True)
            case _:
                return False
        return True

    def save(self, *, since: date) -> None:
        super().save(since=since)
        for row, before in self.edited.items():
            if isinstance(row, Outlet) and before.get("has_fault_tree"):
                row.logic_gates.all().delete()
                row.faults.all().delete()
        self._put_new_outlets_last()

    def outlet_of(self, change: Change) -> Outlet:
        if (outlet := self.outlets.get(change.outlet_id or 0)) is None:
            raise Refusal(_("It refers to a part or a measure of another structure."))
        if outlet.planned and change.kind != ChangeKind.ADD_OUTLET:
            raise Refusal(_("The outlet “%(name)s” is not in service yet.") % {"name": outlet.name})
        return outlet

    def _move(self, row: Model, names: tuple[str, ...], by_m: float) -> None:
        """A level that is not on record stays so."""
        known = {name: level_m for name in names if (level_m := getattr(row, name)) is not None}
        self.set(row, **{name: round(level_m + by_m, LEVEL_DECIMALS) for name, level_m in known.items()})

    def _lower_sill(self, outlet: Outlet, by_m: float) -> None:
        self._move(outlet, ("sill_level_m",), -by_m)
        sill_m = outlet.sill_level_m
        if outlet.rating:
            self.set(
                outlet, rating=[[round(at_m - by_m, LEVEL_DECIMALS), flow] for at_m, flow in outlet.rating]
            )
            sill_m = max((at_m for at_m, flow in outlet.rating if flow == 0), default=outlet.rating[0][0])
        if sill_m is None:
            raise Refusal(_("The outlet “%(name)s” has no sill level to lower.") % {"name": outlet.name})
        if not outlet.controlled and self.dam.normal_level_m is not None:
            self.set(self.dam, normal_level_m=min(self.dam.normal_level_m, sill_m))

    def _set_reliability(self, outlet: Outlet, change: Change) -> None:
        self.set(outlet, reliability=change.reliability, has_fault_tree=False, distribution="")
        self.set(outlet, **dict.fromkeys(DISTRIBUTIONS.fields))
        if change.common_cause_probability is not None:
            self.set(outlet, common_cause_probability=change.common_cause_probability)

    def _add_outlet(self, change: Change, corrections: Mapping[str, Any]) -> None:
        outlet = self.outlet_of(change)
        if not outlet.planned:
            raise Refusal(_("The outlet “%(name)s” is already in service.") % {"name": outlet.name})
        self.set(outlet, planned=False, **corrections)

    def _put_new_outlets_last(self) -> None:
        """As in the study with the measure in place. Uncertain inputs draw their samples by position."""
        new = [self.outlet_of(each) for each in self.changes if each.kind == ChangeKind.ADD_OUTLET]
        in_service = [outlet for outlet in self.outlets.values() if not outlet.planned]
        wanted = [outlet for outlet in in_service if outlet not in new] + new
        if wanted != in_service:
            for position, outlet in enumerate(wanted):
                Outlet.objects.filter(pk=outlet.pk).update(position=position)
