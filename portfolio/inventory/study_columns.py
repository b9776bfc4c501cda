"""Which column holds each key of a study, so that forms can take their words and their bounds from one place."""

from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any

from pydantic import TypeAdapter, ValidationError

from portfolio.inventory.phrases import translated
from riskcalc.model import Model, problems_of

# The models whose columns are named after the keys of each part of a study.
MODELS = {
    "DamStudy": "Dam Inventory",
    "Outlet": "Outlet",
    "Weir": "Outlet",
    "Gate": "LogicGate",
    "BasicEvent": "Fault",
    "Flood": "Flood",
    "FailureMode": "FailureMode",
    "Step": "FailureStep",
    "Expert": "Expert",
    "SlidingSection": "SlidingSection",
    "Breach": "Dam",
    "ModeConsequences": "FailureMode",
    "Consequences": "Downstream Dam",
    "Receptor": "Receptor",
    "ReceptorSeason": "ReceptorSeason",
    "Category": "Category",
    "Guideline": "Guideline",
    "Sampling": "Dam",
    "Adjustment": "measures.Adjustment",
    "BreakwaterStudy": "CoastalWork Port Section Inventory",
    "Simulation": "CoastalWork",
    "DesignStorm": "CoastalWork",
    "Section": "Section",
    "Armour": "Section",
    "CrownWall": "Section",
    "Climate": "WaveClimate",
    "Sector": "Sector",
}
_PREFIXES = {"Breach": "breach_", "Sampling": "uncertainty_", "DesignStorm": "storm_"}
_COLUMNS = {
    "Consequences.by": "losses_by",
    "ModeConsequences.by": "losses_by",
    "BreakwaterStudy.port_use": "use",
    "Armour.name": "armour_name",
}


def column_of(part: str, key: str) -> str:
    return _COLUMNS.get(f"{part}.{key}", _PREFIXES.get(part, "") + key)


def study_objection(model: str, column: str, value: float) -> str | None:
    """Why no study could hold this value. The database's own limits are wider, for the sake of stored rows."""
    for part, check in checks_of(model, column):
        try:
            check.validate_python(value)
        except ValidationError as error:
            return translated(next(iter(problems_of(error, part))).message)
    return None


@cache
def checks_of(model: str, column: str) -> list[tuple[type[Model], TypeAdapter[Any]]]:
    return [
        (part, TypeAdapter(Annotated[field.annotation, *field.metadata, None]))  # type: ignore[arg-type]
        for part in _parts(Model)
        if model in MODELS.get(part.__name__, "").split()
        for key, field in part.model_fields.items()
        if column_of(part.__name__, key) == column
    ]


def _parts(base: type[Model]) -> Iterator[type[Model]]:
    for part in base.__subclasses__():
        yield part
        yield from _parts(part)
