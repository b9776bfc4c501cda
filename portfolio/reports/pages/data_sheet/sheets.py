"""Which blocks a dam's sheet has, and which a coastal work's."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from portfolio.assessments.models.results import Status
from portfolio.assessments.studies import with_coastal_model, with_model
from portfolio.assessments.studies.coastal import SECTOR_COLUMNS
from portfolio.inventory.models import (
    CoastalWork,
    Dam,
    Fault,
    LogicGate,
    ReceptorSeason,
    Season,
    Sector,
    WaveClimate,
)
from portfolio.inventory.models.coastal_inputs import OPERABILITY_LIMITS, STORM_NEEDS
from portfolio.inventory.models.consequences import Consequence
from portfolio.reports.figures import UNKNOWN
from portfolio.reports.pages.coastal import requirements_of
from portfolio.reports.pages.data_sheet.blocks import (
    Block,
    Table,
    curve,
    curve_of,
    curve_of_rows,
    filled,
    given,
    label,
    listed,
    table,
    table_of_rows,
)
from portfolio.reports.pages.structure_frame import Frame

_PLACE = ("latitude", "longitude", "region", "municipality", "year_completed")
_DAM = ("river", "height_m", "crest_level_m", "crest_length_m", "normal_level_m", "foundation_level_m")
_SCREENING = (
    "freeboard_volume_hm3",
    "flood_peak_m3s",
    "flood_volume_hm3",
    "ungated_capacity_m3s",
    "gated_capacity_m3s",
    "gate_count",
    "gate_reliability",
    "lives_lost_on_failure",
)
_REGISTER = (
    "max_storage_hm3",
    "normal_storage_hm3",
    "surface_area_km2",
    "catchment_area_km2",
    "spillway_capacity_m3s",
    "spillway_kind",
    "design_flood_m3s",
)
_UPKEEP = (
    *("condition", "condition_on", "last_inspection_on", "inspection_interval_years"),
    *("emergency_plan", "operational_status", "owner"),
)
_ELSEWHERE = ("code", "hazard_category", "notes", "retired_on", "dam_type", "work_type", *_PLACE, *_UPKEEP)
_STEP_CURVES = ("curve", "uncertain_curve", "grid")
_WORK = ("port", "length_m", "protects")
_REQUIREMENTS = ("design_life_years", "max_failure_probability")
_SITE = ("seabed_level_m", "seabed_slope", "slope_cot", "climate")
_COSTS = ("armour_cost_per_m3", "wall_cost_per_m3", "discount_rate", "failure_cost", "lives_lost_on_failure")


def sheet_context(frame: Frame) -> dict[str, Any]:
    pk = frame.structure.pk
    context: dict[str, Any] = {
        "records": frame.structure.records.defer("packed", "problems", "notes"),
        "is_adjusted": frame.structure.adjustments.filter(ended_on=None, since__reached=True).exists(),
    }
    if frame.is_dam:
        dam = with_model(Dam.objects.filter(pk=pk)).get()
        blocks = _DamSheet(dam).blocks(is_assessed=bool(frame.risk and frame.risk.result_id))
    else:
        work = with_coastal_model(CoastalWork.objects.filter(pk=pk)).get()
        blocks = _coastal_blocks(work)
        screened = frame.screening and frame.screening.result
        context["sections"] = work.sections.all()
        context["level_one"] = (
            screened.result if screened and screened.status != Status.INSUFFICIENT else None
        )
    return context | {"blocks": [block for block in blocks if block]}


class _DamSheet:
    def __init__(self, dam: Dam) -> None:
        self.dam, self.currency = dam, dam.inventory.currency
        self.seasons: dict[int | None, str] = {season.pk: season.name for season in dam.seasons.all()}

    def blocks(self, *, is_assessed: bool) -> Iterator[Block]:
        dam = self.dam
        yield listed(_("Dam"), dam, (*_DAM, *_PLACE))
        yield listed(_("Condition and inspections"), dam, _UPKEEP)
        screening = listed(_("Screening inputs"), dam, _SCREENING)
        if is_assessed:
            screening.note = _("A dam with a whole risk model takes these from that model instead.")
        typed = [screening, listed(_("Register data"), dam, _REGISTER)]
        if not is_assessed:
            yield from typed
        yield Block(_("Reservoir and loads"), tables=list(self._loads()))
        yield Block(_("Outlets"), parts=[self._outlet(outlet) for outlet in dam.outlets.all()])
        yield Block(_("Failure modes"), parts=[self._mode(mode) for mode in dam.failure_modes.all()])
        yield self._consequences()
        settings = filled(_("Risk model"), dam, self.currency, (*_ELSEWHERE, *_DAM, *_SCREENING, *_REGISTER))
        settings.parts = [
            filled(_("Factor: %(quantity)s") % {"quantity": factor}, factor, skip=["quantity"])
            for factor in dam.factors.all()
        ]
        if dam.failure_modes.all() or settings.tables or settings.parts or dam.failure_cost is not None:
            yield settings
        if is_assessed:
            yield from (block for block in typed if any(value != UNKNOWN for _label, value in block.facts))

    def _loads(self) -> Iterator[Table]:
        dam, floods = self.dam, list(self.dam.floods.all())
        yield from curve_of_rows(
            _("storage curve"), list(dam.storage_points.all()), ("level_m", "volume_hm3")
        )
        peaks = [flood for flood in floods if flood.peak_m3s is not None]
        yield from curve_of_rows(
            _("floods"), peaks, ("return_period_years", "peak_m3s", "volume_hm3"), log_x=True
        )
        for flood in floods:
            if flood.hydrograph:
                title = _("Flood of %(years)s years") % {"years": given(flood.return_period_years)}
                yield curve_of(flood, "hydrograph")._replace(title=title)
        quakes = list(dam.earthquakes.all())
        yield from curve_of_rows(_("earthquakes"), quakes, ("return_period_years", "pga_g"), log_x=True)
        for season in (None, *self.seasons):
            levels = [level for level in dam.pool_levels.all() if level.season_id == season]
            title = _joined(_("pool levels"), self.seasons.get(season))
            yield from curve_of_rows(title, levels, ("level_m", "probability"), stems=True)
        if self.seasons:
            yield table_of_rows(_("Seasons"), Season, dam.seasons.all(), ("name", "share"))

    def _outlet(self, outlet: Any) -> Block:
        block = filled(outlet, outlet, skip=() if outlet.sill_level_m is not None else ["contraction"])
        faults, gates = outlet.faults.all(), outlet.logic_gates.all()
        if faults:
            block.tables.append(table_of_rows(_("Basic events"), Fault, faults, ("name", "probability")))
        if gates:
            names = {("fault", row.pk): row.name for row in faults} | {
                ("gate", row.pk): row.name for row in gates
            }
            rows = []
            for gate in gates:
                inputs = [
                    names.get(("fault", row.fault_id) if row.fault_id else ("gate", row.lower_gate_id))
                    for row in gate.inputs.all()
                ]
                kind = _joined(gate.get_kind_display(), gate.k and f"k = {gate.k}")
                rows.append((gate.name, kind, _joined(*inputs)))
            block.tables.append(
                table(
                    _("Logic gates"),
                    [_("name"), label(LogicGate, "kind"), pgettext("logic gate", "Inputs")],
                    rows,
                )
            )
        return block

    def _mode(self, mode: Any) -> Block:
        block = filled(mode, mode, self.currency, ["losses_by"])
        block.tables = self._losses(mode)
        block.parts = [_step(number, step) for number, step in enumerate(mode.steps.all(), 1)]
        return block

    def _losses(self, owner: Any) -> list[Table]:
        damage = f"{Consequence.DAMAGE.label} ({self.currency})"
        return [
            curve(
                _joined(
                    row.get_kind_display(), self.seasons.get(row.season_id), row.get_time_of_day_display()
                ),
                [owner.get_losses_by_display(), damage if row.kind == Consequence.DAMAGE else _("Lives")],
                row.points,
            )
            for row in owner.consequence_curves.all()
        ]

    def _consequences(self) -> Block:
        title, downstream = _("Consequences"), getattr(self.dam, "downstream", None)
        block = Block(title) if downstream is None else filled(title, downstream, self.currency)
        block.tables += self._losses(self.dam)
        if downstream is not None:
            block.parts += [self._receptor(receptor) for receptor in downstream.receptors.all()]
            block.parts += [filled(category, category) for category in downstream.categories.all()]
        return block

    def _receptor(self, receptor: Any) -> Block:
        block = filled(receptor, receptor, self.currency)
        names = ("people", "night_people", "damage_factor")
        rows = [
            [self.seasons.get(row.season_id), *(getattr(row, name) for name in names)]
            for row in receptor.seasons.all()
        ]
        if rows:
            headings = [label(ReceptorSeason, name) for name in ("season", *names)]
            block.tables.append(table(_("Seasons"), headings, rows))
        return block


def _step(number: int, step: Any) -> Block:
    title = _joined(_("Step %(number)d") % {"number": number}, step.name)
    block = filled(title, step, skip=_STEP_CURVES)

    def by_load(title: Any, row: Any, name: str) -> Table:
        loads = [step.get_by_display(), *([step.get_and_by_display()] if name == "grid" else [])]
        headings = [*loads, *row._meta.get_field(name).axes[len(loads) :]]
        lines = 0 if name == "grid" else len(headings) - 1
        return curve(title, headings, getattr(row, name), lines=lines, log_y=step.logarithmic)

    block.tables += [by_load(label(step, name), step, name) for name in _STEP_CURVES if getattr(step, name)]
    for expert in step.experts.all():
        title = _("%(name)s, with a weight of %(weight)s") % {"name": expert, "weight": given(expert.weight)}
        block.tables.append(by_load(title, expert, "estimates"))
    if hasattr(step, "section"):
        block.facts += filled("", step.section).facts
    return block


def _coastal_blocks(work: CoastalWork) -> Iterator[Block]:
    currency = work.inventory.currency
    yield listed(_("The work"), work, (*_WORK, *_PLACE))
    yield listed(_("Condition and inspections"), work, _UPKEEP)
    if work.is_breakwater:
        required = requirements_of(work)
        sources = dict.fromkeys(row.source for row in required if row.value)
        yield Block(
            _("Requirements"), [(row.name, given(row.value)) for row in required], note=" ".join(sources)
        )
        site = listed(_("Site and materials"), work, (*_SITE, *(STORM_NEEDS if work.storm_hs_m else ())))
        simulation = ("max_lives", "target_cov", "comparison_lives", "seed")
        shown = (
            *_ELSEWHERE,
            *_WORK,
            *_REQUIREMENTS,
            *_SITE,
            *STORM_NEEDS,
            *_COSTS,
            *OPERABILITY_LIMITS,
            *simulation,
        )
        site.facts += filled("", work, skip=shown).facts
        yield site
        sections = work.sections.all()
        parts = [filled(section, section, currency) for section in sections]
        for part, section in zip(parts, sections, strict=True):
            part.facts += [(label(section, "climate"), str(section.climate))] if section.climate else []
        yield Block(_("Armour and crown walls"), parts=parts)
        yield from _climates(work, [work.climate, *(section.climate for section in sections)])
        yield listed(_("Costs and losses"), work, _COSTS, currency)
        yield listed(_("Simulation"), work, simulation)
    if any(getattr(work, name) is not None for name in OPERABILITY_LIMITS):
        yield listed(_("Operability"), work, OPERABILITY_LIMITS)


def _climates(work: CoastalWork, climates: Iterable[WaveClimate | None]) -> Iterator[Block]:
    """Another owner's climate is not for this work's readers."""
    for climate in dict.fromkeys(climates):
        if climate and climate.serves(work):
            block = filled(_("Wave climate: %(name)s") % {"name": climate}, climate)
            block.tables = [table_of_rows(_("Sectors"), Sector, climate.sectors.all(), SECTOR_COLUMNS)]
            yield block


def _joined(*words: Any) -> str:
    return ", ".join(str(word) for word in words if word)
