"""Typed figures that screening reads, and that works on the dam put out of date."""

from collections.abc import Iterator
from typing import NamedTuple

from django.utils.translation import gettext as _

from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Dam, Outlet
from portfolio.measures.dam_works import DamWorks
from portfolio.measures.models import Change, ChangeKind
from screening.inputs import FLOOD_RETURN_PERIOD_YEARS

_CAPACITIES = ("ungated_capacity_m3s", "gated_capacity_m3s", "spillway_capacity_m3s")


class Figure(NamedTuple):
    """`proposed` is the figure as it stands, where the changes do not say what it becomes."""

    row: Dam | Outlet
    name: str
    proposed: float | None

    @property
    def key(self) -> str:
        return f"{self.name}_{self.row.pk}" if isinstance(self.row, Outlet) else self.name


def screening_figures(works: DamWorks, *, is_modelled: bool) -> dict[str, Figure]:
    """A whole model gives screening its freeboard, floods and lives, and its spillways if they state flows."""
    dam = works.dam
    new = [works.outlet_of(change) for change in works.changes if change.kind == ChangeKind.ADD_OUTLET]
    old = [outlet for outlet in works.outlets.values() if not outlet.planned and outlet not in new]
    spillways_are_typed = not (is_modelled and any(outlet.design_flow_m3s for outlet in old))
    if is_modelled and spillways_are_typed and any(getattr(dam, name) for name in _CAPACITIES):
        for outlet in (outlet for outlet in new if outlet.design_flow_m3s):
            raise Refusal(
                _(
                    "Screening would count “%(name)s” alone. First give the other spillways their design flows."
                )
                % {"name": outlet.name}
            )

    typed: dict[str, float | None] = {}
    figures = []
    for change in works.changes:
        if spillways_are_typed:
            typed |= _spillways(works, change, typed)
        elif change.kind == ChangeKind.LOWER_SILL and (lowered := works.outlet_of(change)).design_flow_m3s:
            figures.append(Figure(lowered, "design_flow_m3s", lowered.design_flow_m3s))
        if not is_modelled:
            for name, factor in _factors(change):
                value = typed.get(name, getattr(dam, name))
                typed[name] = value and value * factor
    if not is_modelled and any(
        each.kind in (ChangeKind.RAISE_CREST, ChangeKind.LOWER_SILL) for each in works.changes
    ):
        typed["freeboard_volume_hm3"] = _freeboard_volume(works)
    figures += [Figure(dam, name, value and float(f"{value:.12g}")) for name, value in typed.items()]
    return {figure.key: figure for figure in figures}


def _spillways(works: DamWorks, change: Change, typed: dict[str, float | None]) -> dict[str, float | None]:
    if change.outlet_id is None:
        return {}
    dam, outlet = works.dam, works.outlet_of(change)
    if change.kind == ChangeKind.SET_RELIABILITY:
        # One figure stands for all the gates, so it follows only if these are all that there are.
        others = (each for each in works.outlets.values() if each != outlet and not each.planned)
        alone = outlet.design_flow_m3s and not any(each.controlled for each in others)
        return {"gate_reliability": change.reliability if alone else dam.gate_reliability}
    added_m3s = (outlet.design_flow_m3s or 0) if change.kind == ChangeKind.ADD_OUTLET else 0
    own = "gated_capacity_m3s" if outlet.controlled else "ungated_capacity_m3s"
    now = {name: typed.get(name, getattr(dam, name)) for name in (own, "spillway_capacity_m3s")}
    return {name: None if value is None else value + added_m3s for name, value in now.items()}


def _factors(change: Change) -> Iterator[tuple[str, float]]:
    if change.kind in (ChangeKind.SCALE_LIVES, ChangeKind.SCALE_POPULATION):
        everywhere = change.season_id is None and change.receptor_id is None
        yield "lives_lost_on_failure", change.factor if everywhere and change.factor is not None else 1
    elif change.kind == ChangeKind.SCALE_FLOODS:
        reached = [
            factor for years, factor in change.flood_factors or () if years <= FLOOD_RETURN_PERIOD_YEARS
        ]
        for name in ("flood_peak_m3s", "flood_volume_hm3"):
            yield name, reached[-1] if reached else 1


def _freeboard_volume(works: DamWorks) -> float | None:
    """In proportion to the crest's rise: an underestimate, since a reservoir widens upwards."""
    dam = works.dam
    before = works.edited.get(dam, {})
    normal_m = before.get("normal_level_m", dam.normal_level_m)
    volume_hm3: float | None = dam.freeboard_volume_hm3
    if volume_hm3 is None or dam.crest_level_m is None or normal_m is None:
        return volume_hm3
    old_crest_m = before.get("crest_level_m", dam.crest_level_m)
    return float(volume_hm3 * (dam.crest_level_m - normal_m) / (old_crest_m - normal_m))
