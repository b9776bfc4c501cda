"""What a model that is being entered still lacks. That stops its calculation, but refuses no edit."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from portfolio.assessments.studies.losses import downstream_of, receptors_of
from portfolio.assessments.studies.outlets import top_gates
from portfolio.inventory.models import Dam, FailureMode, Outlet
from portfolio.inventory.models.consequences import Consequence
from portfolio.inventory.models.failure import Loading, StepKind
from portfolio.inventory.models.structures import LossLoad

_NEEDED_WITH_RECEPTORS = ("mean_annual_flood_m3s", "breach_formation_hours")
_RECEPTOR_SETTINGS = (
    *_NEEDED_WITH_RECEPTORS,
    "life_method",
    "preparedness",
    "categories",
    "flood_notice_hours",
    "flood_onset_score",
    "depth_damage",
    "indirect_share",
)


class Gap(NamedTuple):
    """`fields` are those at which a study would complain of it."""

    words: str
    fields: tuple[str, ...] = ()


def missing_parts(dam: Dam) -> list[str]:
    """What still has to be entered before the dam's risk can be calculated."""
    return [gap.words for gap in gaps(dam)]


def gaps(dam: Dam) -> Iterator[Gap]:
    is_routed = not (dam.routing_table or dam.level_frequency)
    downstream, modes = downstream_of(dam), dam.failure_modes.all()
    for name in ("crest_level_m", "crest_length_m", "normal_level_m", "foundation_level_m"):
        if getattr(dam, name) is None and (is_routed or name != "crest_length_m"):
            yield Gap(_label(dam, name))
    if dam.failure_cost is None and (downstream is None or downstream.rebuilding_cost is None):
        yield Gap(_label(dam, "failure_cost"), ("consequences.failure_cost", "consequences.rebuilding_cost"))
    has_earthquakes = dam.earthquakes.all() or dam.earthquake_a500_g
    parts = {
        _("storage curve"): dam.storage_points.all(),
        _("floods"): dam.floods.all() or not is_routed,
        _("earthquakes"): has_earthquakes or all(mode.loading != Loading.EARTHQUAKE for mode in modes),
        _("a failure mode"): modes,
    }
    yield from (Gap(words) for words, given in parts.items() if not given)
    yield from _season_gaps(dam, dam.pool_levels.all(), _("pool levels"), "pool_levels")
    for index, outlet in enumerate(outlet for outlet in dam.outlets.all() if not outlet.planned):
        yield from tree_gaps(outlet, f"outlets[{index}]")
    for index, mode in enumerate(modes):
        yield from _mode_gaps(dam, mode, f"failure_modes[{index}]")
    yield from _consequence_gaps(dam)


def tree_gaps(outlet: Outlet, field: str) -> Iterator[Gap]:
    if not outlet.has_fault_tree:
        return
    gates, faults = outlet.logic_gates.all(), outlet.faults.all()
    tree = _("the fault tree of “%(name)s”") % {"name": outlet.name}
    if not (gates and faults):
        parts = (f"{field}.fault_tree.{key}" for key in ("top", "gates", "events"))
        unfed = (f"{field}.fault_tree.gates[{index}].inputs" for index in range(len(gates)))
        yield Gap(tree, (f"{field}.reliability", *parts, *unfed))
        return
    for index, gate in enumerate(gates):
        if not gate.inputs.all():
            words = _("inputs for “%(name)s” in %(tree)s") % {"name": gate.name, "tree": tree}
            yield Gap(words, (f"{field}.fault_tree.gates[{index}].inputs",))
    used = {row.fault_id for gate in gates for row in gate.inputs.all()}
    tops = top_gates(outlet)
    loose = [*(tops if tops[1:] else ()), *(fault for fault in faults if fault.pk not in used)]
    if loose:
        names = ", ".join(f"“{row.name}”" for row in loose)
        unreached = (
            f"{field}.fault_tree.{key}[{index}]"
            for key, rows in (("gates", gates), ("events", faults))
            for index in range(len(rows))
        )
        words = _("links from %(names)s to one top gate in %(tree)s") % {"names": names, "tree": tree}
        yield Gap(words, tuple(unreached))


def _mode_gaps(dam: Dam, mode: FailureMode, field: str) -> Iterator[Gap]:
    named = {"name": mode.name}
    for index, step in enumerate(mode.steps.all()):
        at = f"{field}.steps[{index}]"
        if step.kind == StepKind.EXPERTS and not step.experts.all():
            yield Gap(_("the experts of “%(name)s”") % named, (at, f"{at}.curve"))
        if step.kind == StepKind.SLIDING and not hasattr(step, "section"):
            yield Gap(_("the sliding section of “%(name)s”") % named, (at,))
    for kind in Consequence:
        at = f"{field}.consequences.{kind.value}"
        words = _("the curves of %(kind)s of “%(name)s”") % (named | {"kind": kind.label.lower()})
        curves = [curve for curve in mode.consequence_curves.all() if curve.kind == kind]
        yield from _season_gaps(dam, curves, words, at)
        # A dam's curve by level is the same with and without failure, so each mode needs its own.
        shared = (curve for curve in dam.consequence_curves.all() if curve.kind == kind)
        if (
            dam.losses_by == LossLoad.LEVEL
            and not curves
            and any(y for row in shared for _x, y in row.points)
        ):
            yield Gap(words, (at,))


def _consequence_gaps(dam: Dam) -> Iterator[Gap]:
    receptors, curves = receptors_of(dam), dam.consequence_curves.all()
    for index, receptor in enumerate(receptors):
        words = _("the people of “%(name)s”") % {"name": receptor.name}
        yield from _season_gaps(
            dam, receptor.seasons.all(), words, f"consequences.receptors[{index}].seasons"
        )
    downstream = downstream_of(dam)
    if receptors:
        for name in _NEEDED_WITH_RECEPTORS:
            if getattr(downstream, name) is None:
                yield Gap(_label(downstream, name), (f"consequences.{name}",))
    elif downstream and not curves:
        idle = (f"consequences.{key}" for key in ("lives", "damage", *_RECEPTOR_SETTINGS))
        yield Gap(_("receptors, or curves of lives lost and damage"), tuple(idle))
    else:
        for kind, words in (("lives", _("a curve of lives lost")), ("damage", _("a curve of damage"))):
            own = [curve for curve in curves if curve.kind == kind]
            yield from _season_gaps(dam, own, words, f"consequences.{kind}")
            if not own:
                yield Gap(words, (f"consequences.{kind}",))


def _season_gaps(dam: Dam, rows: Iterable[Any], words: str, field: str) -> Iterator[Gap]:
    """A season is saved before anything can be given for it."""
    given = {row.season_id for row in rows}
    for season in dam.seasons.all() if given and None not in given else ():
        if season.pk not in given:
            yield Gap(_("%(part)s in the season “%(name)s”") % {"part": words, "name": season.name}, (field,))


def _label(row: Any, name: str) -> str:
    return str(row._meta.get_field(name).verbose_name)
