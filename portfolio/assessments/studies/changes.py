"""Changes and adjustments, from their rows."""

from typing import Any

from django.utils.translation import gettext as _

from portfolio.assessments.studies.losses import receptors_of
from portfolio.assessments.studies.outlets import outlet_document
from portfolio.assessments.studies.rows import Document, fields, own_part
from portfolio.inventory.models import Dam
from portfolio.measures.models import Change, ChangeKind
from riskcalc.errors import refusal


def adjustment_documents(dam: Dam) -> list[Document]:
    return [
        {
            "name": row.name,
            "since": row.since.isoformat(),
            "changes": [change_document(dam, change, "adjustments") for change in row.changes.all()],
        }
        for row in dam.adjustments.all()
        if row.ended_on is None
    ]


def change_document(dam: Dam, change: Change, field: str) -> Document:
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
    return {change.kind: value}
