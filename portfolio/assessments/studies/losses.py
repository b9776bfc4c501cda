"""Consequences, from their rows."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from django.utils.translation import gettext as _

from portfolio.assessments.studies.rows import (
    Document,
    by_season,
    fields,
    keys_of,
    maybe_uncertain,
    own_part,
    present,
)
from portfolio.inventory.models import Dam, Downstream, FailureMode, Receptor
from portfolio.inventory.models.consequences import Consequence, LossCurve
from portfolio.inventory.models.structures import LossLoad
from riskcalc import receptors
from riskcalc.errors import refusal

DOWNSTREAM_COLUMNS = tuple(field.name for field in Downstream._meta.fields if field.name not in ("id", "dam"))
CATEGORY_COLUMNS = keys_of(receptors.Category)
RECEPTOR_COLUMNS = keys_of(receptors.Receptor, "seasons")
RECEPTOR_SEASON_COLUMNS = keys_of(receptors.ReceptorSeason, "season")


def downstream_of(dam: Dam) -> Downstream | None:
    return getattr(dam, "downstream", None)


def receptors_of(dam: Dam) -> list[Receptor]:
    downstream = downstream_of(dam)
    return list(downstream.receptors.all()) if downstream else []


def factors(dam: Dam, *quantities: str) -> Document:
    rows = (row for row in dam.factors.all() if row.quantity in quantities)
    return {row.quantity: maybe_uncertain(row, row.value) for row in rows}


def consequences_document(dam: Dam) -> Document:
    document = _typed(dam, dam, "consequences") | factors(dam, "lives_factor", "damage_factor")
    if downstream := downstream_of(dam):
        document |= fields(downstream, *DOWNSTREAM_COLUMNS) | present(
            {
                "receptors": [_receptor(dam, row) for row in downstream.receptors.all()],
                "categories": [fields(row, *CATEGORY_COLUMNS) for row in downstream.categories.all()],
            }
        )
    return document


def mode_consequences(dam: Dam, mode: FailureMode) -> Document:
    field = f"failure_modes.{mode.name}.consequences"
    return _typed(dam, mode, field) | fields(mode, "breach_formation_hours")


def _receptor(dam: Dam, receptor: Receptor) -> Document:
    seasons = [
        fields(row, *RECEPTOR_SEASON_COLUMNS)
        | {"season": own_part(dam.seasons.all(), row.season_id, "consequences.receptors").name}
        for row in receptor.seasons.all()
    ]
    return fields(receptor, *RECEPTOR_COLUMNS) | present({"seasons": seasons})


def _typed(dam: Dam, owner: Dam | FailureMode, field: str) -> Document:
    document = fields(owner, "failure_cost")
    if owner.losses_by != LossLoad.PEAK_FLOW:
        document["by"] = owner.losses_by
    for kind in Consequence.values:
        groups: dict[int | None, list[LossCurve]] = defaultdict(list)
        for curve in owner.consequence_curves.all():
            if curve.kind == kind:
                groups[curve.season_id].append(curve)
        path = f"{field}.{kind}"
        document[kind] = by_season(dam, path, {pk: _by_time(curves, path) for pk, curves in groups.items()})
    return present(document)


def _by_time(curves: Iterable[LossCurve], field: str) -> Any:
    by_time = {curve.time_of_day: curve.points for curve in curves}
    if "" not in by_time:
        return by_time
    if len(by_time) > 1:
        raise refusal(field, _("Give one curve for day and night, or one for each, not both."))
    return by_time[""]
