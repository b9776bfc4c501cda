"""A study's keys, as the forms call them."""

from contextlib import suppress
from typing import Any, NamedTuple

from django.apps import apps
from django.core.exceptions import FieldDoesNotExist
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.models.coastal_shared import PERIOD_LAWS
from portfolio.inventory.models.consequences import Consequence, TimeOfDay
from portfolio.inventory.study_columns import MODELS, column_of
from portfolio.measures.models import ChangeKind
from riskcalc.comparing.inputs import Key


class Label(NamedTuple):
    """`axes` name the columns of a table, and `field` is the form's own, where there is one."""

    text: Any
    axes: tuple[Any, ...] = ()
    field: Any = None


# Keys that hold rows or parts, which are called what their model is.
_PARTS = {
    "outlets": "Outlet",
    "outlet": "Outlet",
    "floods": "Flood",
    "failure_modes": "FailureMode",
    "mode": "FailureMode",
    "steps": "FailureStep",
    "experts": "Expert",
    "sliding": "SlidingSection",
    "gates": "LogicGate",
    "events": "Fault",
    "inputs": "GateInput",
    "receptors": "Receptor",
    "receptor": "Receptor",
    "categories": "Category",
    "seasons": "Season",
    "season": "Season",
    "guideline": "Guideline",
    "sections": "Section",
    "section": "Section",
    "climate": "WaveClimate",
    "sectors": "Sector",
    "adjustments": "measures.Adjustment",
    "changes": "measures.Change",
    "confirmed": "Confirmation",
    "excluded": "Exclusion",
}
# Tables whose points are rows of a model.
_TABLES = {
    "storage_curve": ("StoragePoint", "level_m", "volume_hm3"),
    "pool_levels": ("PoolLevel", "level_m", "probability"),
    "earthquakes": ("Earthquake", "return_period_years", "pga_g"),
}
_WORDS = {
    "flood_factor": _("factor on floods"),
    "lives_factor": _("factor on lives lost"),
    "damage_factor": _("factor on damage"),
    "fault_tree": _("fault tree"),
    "top": _("top event"),
    "standard_curve": _("standard curve"),
    "design_storm": _("design storm"),
    "by_m": _("by (m)"),
    "day": TimeOfDay.DAY.label,
    "night": TimeOfDay.NIGHT.label,
    **dict(Consequence.choices),
}
# Parts whose own keys say all that is needed.
_SILENT = ("weir", "breach", "consequences", "uncertainty", "simulation", "armour", "crown_wall")


def _model(name: str) -> Any:
    return apps.get_model(name if "." in name else f"inventory.{name}")


def _of_field(field: Any) -> Label:
    return Label(field.verbose_name, tuple(getattr(field, "axes", getattr(field, "terms", ()))), field)


def label_of(key: Key, within: Key | None = None) -> Label | None:
    """Its text is empty for a part that needs no mention. None where the forms have no word for it."""
    owner, name = key.owner.__name__, key.name
    if name in _SILENT or (owner == "Climate" and name in dict(PERIOD_LAWS.values())):
        return Label("")
    if owner == "PeriodLaw" and within:
        column = next(column for column, law in PERIOD_LAWS.items() if law == (within.name, name))
        return _of_field(_model("WaveClimate")._meta.get_field(column))
    if owner == "Change":
        axes = _model("measures.Change")._meta.get_field("flood_factors").axes
        return Label(ChangeKind(name).label, tuple(axes) if name == ChangeKind.SCALE_FLOODS else ())
    if name in _TABLES:
        meta, columns = _model(_TABLES[name][0])._meta, _TABLES[name][1:]
        return Label(
            meta.verbose_name_plural, tuple(meta.get_field(column).verbose_name for column in columns)
        )
    column = column_of(owner, name)
    for model in MODELS.get(owner, "measures.Change").split():
        with suppress(FieldDoesNotExist):
            if not (field := _model(model)._meta.get_field(column)).is_relation:
                return _of_field(field)
    if name in _PARTS:
        return Label(_model(_PARTS[name])._meta.verbose_name)
    return Label(_WORDS[name]) if name in _WORDS else None
