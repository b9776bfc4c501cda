"""The parts of a model that can be cited: which rows hold their figures, and where those are edited."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from django.apps import apps
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from portfolio.inventory.models import FailureMode, Outlet, Structure, WaveClimate
from portfolio.inventory.models.coastal_inputs import STORM_NEEDS
from portfolio.inventory.models.structures import Kind
from portfolio.safetyfile.models.citations import Citation, Subject


class Table(NamedTuple):
    name: str
    paths: str  # to the structure; several are alternatives
    columns: tuple[str, ...] = ()  # with none, all
    to_row: str | None = None  # to the outlet or failure mode that a row belongs to

    @property
    def label(self) -> str:
        return f"inventory.{self.name}"


def _dam(*columns: str) -> Table:
    return Table("dam", "pk", columns)


_STORM = (*STORM_NEEDS, "storm_waves")
_BREACH = ("breach_reference_level_m", "breach_reference_peak_m3s", "breach_includes_flood", "breach_width_m")
_OF_A_DAM = {
    Subject.GEOMETRY: [
        _dam("crest_level_m", "crest_length_m", "normal_level_m", "foundation_level_m", "height_m")
    ],
    Subject.FLOODS: [
        Table("flood", "dam"),
        _dam("flood_peak_m3s", "flood_volume_hm3", "design_flood_m3s", "flood_shape"),
        _dam("routing_table", "level_frequency"),
    ],
    Subject.STORAGE_CURVE: [
        Table("storagepoint", "dam"),
        _dam("freeboard_volume_hm3", "max_storage_hm3", "normal_storage_hm3", "surface_area_km2"),
    ],
    Subject.POOL_LEVELS: [Table("poollevel", "dam"), Table("season", "dam")],
    Subject.EARTHQUAKES: [Table("earthquake", "dam"), _dam("earthquake_a500_g")],
    Subject.OUTLETS: [
        Table("outlet", "dam", to_row="pk"),
        Table("fault", "outlet__dam", to_row="outlet"),
        Table("logicgate", "outlet__dam", to_row="outlet"),
        Table("gateinput", "gate__outlet__dam", to_row="gate__outlet"),
        _dam("ungated_capacity_m3s", "gated_capacity_m3s", "spillway_capacity_m3s"),
        _dam("gate_count", "gate_reliability"),
    ],
    Subject.FAILURE_MODES: [
        Table("failuremode", "dam", to_row="pk"),
        Table("failurestep", "mode__dam", to_row="mode"),
        Table("expert", "step__mode__dam", to_row="step__mode"),
        Table("slidingsection", "step__mode__dam", to_row="step__mode"),
        Table("modecurve", "mode__dam", to_row="mode"),
    ],
    Subject.CONSEQUENCES: [
        Table("consequencecurve", "dam"),
        Table("downstream", "dam"),
        Table("category", "downstream__dam"),
        Table("receptor", "downstream__dam"),
        Table("receptorseason", "receptor__downstream__dam"),
        _dam("lives_lost_on_failure", "failure_cost", *_BREACH),
    ],
}
_OF_A_BREAKWATER = {
    Subject.SECTIONS: [
        Table("section", "work"),
        Table("coastalwork", "pk", ("seabed_level_m", "seabed_slope", "slope_cot")),
    ],
    Subject.WAVE_CLIMATE: [
        Table("waveclimate", "coastalworks sections__work"),
        Table("sector", "climate__coastalworks climate__sections__work"),
        Table("coastalwork", "pk", _STORM),
        Table("section", "work", _STORM),
    ],
    Subject.CONSEQUENCES: [Table("coastalwork", "pk", ("failure_cost", "lives_lost_on_failure"))],
}
_NO_FIGURES = {"id", "name", "position", "inventory", "organisation", "source", "record", "fit"}


class Part(NamedTuple):
    """A subject of one structure, or one of its outlets or failure modes."""

    structure: Structure
    subject: str
    outlet: Outlet | None = None
    failure_mode: FailureMode | None = None

    @classmethod
    def cited_by(cls, citation: Citation) -> "Part":
        return cls(citation.structure, citation.subject, citation.outlet, citation.failure_mode)

    @property
    def row(self) -> Outlet | FailureMode | None:
        return self.outlet or self.failure_mode

    @property
    def key(self) -> str:
        return f"{self.subject}-{self.row.pk}" if self.row else self.subject

    def __str__(self) -> str:
        return part_name(self.subject, self.row.name if self.row else "")

    def columns(self) -> dict[str, list[str]]:
        """The columns that hold its figures, by their model's label."""
        found: dict[str, list[str]] = {}
        for table in self._tables():
            found.setdefault(table.label, []).extend(_defaults(table))
        return found

    def figures(self) -> list[str]:
        """Defaults are left out, so that a column added by a later release is no edit."""
        found = []
        for table in self._tables():
            defaults = _defaults(table)
            for row in self._rows(table).values(*defaults):
                given = {
                    name: value for name, value in row.items() if value not in (None, "", defaults[name])
                }
                if given:
                    found.append(json.dumps([table.name, given], sort_keys=True, default=str))
        return sorted(found)

    def digest(self) -> str:
        return hashlib.sha256("\n".join(self.figures()).encode()).hexdigest()

    def form_address(self, query: str = "") -> str:
        """The form, and its tab, that holds the figures."""
        model, pk, tab = self._form()
        return f"{reverse(f'admin:inventory_{model}_change', args=[pk])}{query}#{tab}"

    def _form(self) -> tuple[str, int, str]:
        pk = self.structure.pk
        if self.structure.kind == Kind.DAM:
            if self.failure_mode:
                return "failuremode", self.failure_mode.pk, "general"
            areas = self._rows(Table("downstream", "dam"))
            if self.subject == Subject.CONSEQUENCES and (area := areas.first()):
                return "downstream", area.pk, "general"
            table = self._tables()[0]
            if table.columns or not self._rows(table).exists():  # a dam that is only screened has no tables
                return "dam", pk, "general"
            return "dam", pk, apps.get_model(table.label)._meta.get_field("dam").remote_field.related_name
        table = self._tables()[0]
        rows = list(self._rows(table).values_list("pk", flat=True)[:2])
        return (table.name, rows[0], "general") if len(rows) == 1 else ("coastalwork", pk, "general")

    def _tables(self) -> list[Table]:
        tables = _subjects(self.structure).get(Subject(self.subject), [])
        return [table for table in tables if table.to_row or not self.row]

    def _rows(self, table: Table) -> QuerySet[Any]:
        rows: QuerySet[Any] = apps.get_model(table.label)._default_manager.all()
        own = Q(pk__in=[])
        for path in table.paths.split():
            own |= Q(pk__in=rows.filter(**{path: self.structure.pk}).values("pk"))
        return rows.filter(own, **{table.to_row: self.row.pk} if self.row and table.to_row else {})


def part_name(subject: str, row_name: str) -> str:
    if not row_name:
        return str(Subject(subject).label)
    return (_("Outlet “%s”") if subject == Subject.OUTLETS else _("Failure mode “%s”")) % row_name


def parts_of(structure: Structure) -> Iterator[Part]:
    for subject in _subjects(structure):
        yield Part(structure, subject.value)
        if subject == Subject.OUTLETS:
            for outlet in Outlet.objects.filter(dam=structure.pk):
                yield Part(structure, subject.value, outlet=outlet)
        if subject == Subject.FAILURE_MODES:
            for mode in FailureMode.objects.filter(dam=structure.pk):
                yield Part(structure, subject.value, failure_mode=mode)


def edited_on_form_of(record: Any) -> Q | None:
    """The citations whose figures the record's form holds; None if it holds none."""
    match record._meta.label_lower:
        case "inventory.dam" | "inventory.coastalwork":
            return Q(structure=record.pk)
        case "inventory.outlet":
            return Q(outlet=record) | Q(structure=record.dam_id, subject=Subject.OUTLETS, outlet=None)
        case "inventory.failuremode":
            of_all = Q(structure=record.dam_id, subject=Subject.FAILURE_MODES, failure_mode=None)
            return Q(failure_mode=record) | of_all
        case "inventory.downstream":
            return Q(structure=record.dam_id, subject=Subject.CONSEQUENCES)
        case "inventory.section":
            return Q(structure=record.work_id, subject__in=[Subject.SECTIONS, Subject.WAVE_CLIMATE])
        case "inventory.waveclimate":
            climate = WaveClimate.objects.filter(pk=record.pk)
            users = Q(structure__in=climate.values("coastalworks"))
            users |= Q(structure__in=climate.values("sections__work"))
            return users & Q(subject=Subject.WAVE_CLIMATE)
    return None


def _subjects(structure: Structure) -> dict[Subject, list[Table]]:
    return _OF_A_DAM if structure.kind == Kind.DAM else _OF_A_BREAKWATER


def _defaults(table: Table) -> dict[str, Any]:
    options = apps.get_model(table.label)._meta
    names = table.columns or [field.attname for field in options.fields if field.name not in _NO_FIGURES]
    fields: Any = map(options.get_field, names)
    return {field.attname: field.get_default() if field.has_default() else None for field in fields}
