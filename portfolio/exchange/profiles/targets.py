"""The fields that a column can be mapped to."""

from dataclasses import dataclass
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from portfolio.exchange.exports import INPUT_COLUMNS
from portfolio.inventory.models import CoastalWork, Dam, Structure
from portfolio.inventory.models.upkeep import UPKEEP_FIELDS

UPKEEP = frozenset({*UPKEEP_FIELDS, "protects"})  # release 0.1.0 kept their columns as text

# By a name's end
_UNITS = {"m": "m", "hm3": "hm3", "km2": "km2", "m3s": "m3/s", "reliability": "fraction", "years": "yr"}


@dataclass(frozen=True)
class Target:
    name: str
    label: Any
    field: "models.Field[Any, Any]"
    kind: str | None = None  # the only kind of structure that has it
    unit: str | None = None
    choices: tuple[str, ...] = ()

    @property
    def is_number(self) -> bool:
        return isinstance(self.field, models.FloatField | models.IntegerField)


def _target(name: str) -> Target:
    model = next(model for model in (Structure, Dam, CoastalWork) if hasattr(model, name))
    field = model._meta.get_field(name)
    assert isinstance(field, models.Field)
    return Target(
        name,
        field.verbose_name,
        field,
        None if model is Structure else model.KIND.value,
        _UNITS.get(name.rpartition("_")[2]),
        tuple(value for value, _label in field.flatchoices),
    )


TARGETS = {name: _target(name) for name in (*INPUT_COLUMNS, "notes")} | {
    "x": Target("x", _("easting"), models.FloatField()),
    "y": Target("y", _("northing"), models.FloatField()),
}
