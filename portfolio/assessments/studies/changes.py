"""Changes and adjustments, from their rows."""

from typing import Any

from django.utils.translation import gettext as _

from portfolio.assessments.studies.losses import receptors_of
from portfolio.assessments.studies.outlets import outlet_document
from portfolio.assessments.studies.rows import Document, fields, own_part
from portfolio.inventory.models import CoastalWork, Dam
from portfolio.measures.applicability import change_kinds
from portfolio.measures.models import Change, ChangeKind
from portfolio.measures.models.changes import COASTAL_ONLY
from riskcalc.errors import refusal


def adjustment_documents(structure: Dam | CoastalWork) -> list[Document]:
    return [
        {
            "name": row.name,
            "since": row.since.isoformat(),
            "changes": [change_document(structure, change, "adjustments") for change in row.changes.all()],
        }
        for row in structure.adjustments.all()
        if row.is_in_force
    ]


def change_document(structure: Dam | CoastalWork, change: Change, field: str) -> Document:
    if change.kind not in change_kinds(structure):
        raise refusal(field, _("“%(kind)s” is not a change that this structure can have.") % {"kind": change})
    if isinstance(structure, Dam):
        return {change.kind: _dam_argument(structure, change, field)}
    return {change.kind: _breakwater_argument(structure, change, field)}


def _breakwater_argument(work: CoastalWork, change: Change, field: str) -> Any:
    if change.season_id is not None:
        raise refusal(field, _("A breakwater has no seasons."))
    if change.kind in COASTAL_ONLY:
        section = own_part(work.sections.all(), change.section_id, field) if change.section_id else None
        return change.coastal_argument(section)
    return True if change.kind == ChangeKind.DECOMMISSION else {"factor": change.factor}


def _dam_argument(dam: Dam, change: Change, field: str) -> Any:
    def part(rows: Any, pk: int | None) -> Any:
        return None if pk is None else own_part(rows.all(), pk, field)

    outlet = part(dam.outlets, change.outlet_id)
    season = part(dam.seasons, change.season_id)
    in_season = {"season": season.name} if season else {}
    value: Any
    match change.kind:
        case ChangeKind.RAISE_CREST:
            value = change.height_m
        case ChangeKind.LOWER_SILL:
            value = {"outlet": outlet.name, "by_m": change.height_m}
        case ChangeKind.SET_RELIABILITY:
            value = {"outlet": outlet.name, **fields(change, "reliability", "common_cause_probability")}
        case ChangeKind.ADD_OUTLET:
            if not outlet.planned:
                raise refusal(
                    field, _("The outlet “%(name)s” is already in service.") % {"name": outlet.name}
                )
            value = outlet_document(outlet)
        case ChangeKind.CAP_POOL_LEVEL:
            value = {"level_m": change.level_m, **in_season} if season else change.level_m
        case ChangeKind.SCALE_FLOODS:
            value = change.flood_factors
        case ChangeKind.SCALE_LIVES | ChangeKind.SCALE_DAMAGE:
            value = {"factor": change.factor, **in_season}
        case ChangeKind.SCALE_POPULATION:
            value = {"factor": change.factor, **in_season}
            if change.receptor_id is not None:
                value["receptor"] = own_part(receptors_of(dam), change.receptor_id, field).name
        case ChangeKind.SET_PREPAREDNESS:
            value = change.preparedness
        case ChangeKind.SCALE_MODE:
            value = {"mode": part(dam.failure_modes, change.failure_mode_id).name, "factor": change.factor}
        case _:
            value = True
    return value
