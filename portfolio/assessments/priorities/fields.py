"""What a scheme may read of each kind of structure, and how it is fetched."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

from django.db import models
from django.utils.translation import gettext_lazy as _

from portfolio.assessments.models import ScreeningResult
from portfolio.inventory.models import CoastalWork, Dam, Structure
from portfolio.inventory.models.structures import Kind
from portfolio.inventory.models.upkeep import UPKEEP_FIELDS
from screening.priority import Field


class Source(NamedTuple):
    lookup: str  # from a Structure
    field: "models.Field[Any, Any]"

    @property
    def is_date(self) -> bool:
        return isinstance(self.field, models.DateField)

    @property
    def label(self) -> Any:
        name = self.field.verbose_name
        return _("%(date)s, as a year") % {"date": name} if self.is_date else name


def _sources(
    model: type[models.Model], prefix: str, names: Collection[str] | None = None
) -> dict[str, Source]:
    plain = (models.CharField, models.FloatField, models.IntegerField, models.DateField)
    return {
        field.name: Source(prefix + field.name, field)
        for field in model._meta.local_fields
        if isinstance(field, plain) and (field.name in names if names else not field.primary_key)
    }


_SHARED = _sources(
    Structure,
    "",
    ("latitude", "longitude", "region", "municipality", "hazard_category", "year_completed", *UPKEEP_FIELDS),
)
_SCREENED = _sources(ScreeningResult, "screening__result__", ["screening_class"])
SOURCES: dict[str, dict[str, Source]] = {
    Kind.DAM: _SHARED | _sources(Dam, "dam__") | _SCREENED,
    Kind.COASTAL_WORK: _SHARED | _sources(CoastalWork, "coastalwork__"),
}
# A date is read as its year.
REGISTERS = {
    kind: {
        name: Field(
            not isinstance(field, models.CharField), tuple(code for code, _label in field.flatchoices)
        )
        for name, (_lookup, field) in sources.items()
    }
    for kind, sources in SOURCES.items()
}

# Takes structures' ids and headers, and gives the cells that imports kept, by id and header.
KeptCells = Callable[[Collection[int], Collection[str]], Mapping[int, Mapping[str, str]]]
kept_cell_readers: list[KeptCells] = []  # the app that keeps them comes later, and adds its reader here
