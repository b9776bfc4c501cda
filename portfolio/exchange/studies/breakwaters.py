"""A breakwater's study to rows."""

from collections.abc import Iterator
from itertools import count
from typing import Any

from django.db.models import Q

from portfolio.assessments.studies import with_options
from portfolio.assessments.studies.coastal import (
    ARMOUR_COLUMNS,
    SECTION_COLUMNS,
    SIMULATION_COLUMNS,
    STORM_COLUMNS,
    WALL_COLUMNS,
    WORK_COLUMNS,
    climate_document,
)
from portfolio.exchange.studies.answers import ANSWER_TABLES
from portfolio.exchange.studies.codes import CodeCheck
from portfolio.exchange.studies.columns import columns_of
from portfolio.exchange.studies.edits import Edits, Wanted, check_values
from portfolio.exchange.studies.limits import currency_problems
from portfolio.exchange.studies.options import OPTION_TABLES, NamedRows
from portfolio.exchange.studies.stored import Stored
from portfolio.exchange.studies.structures import save_edits, within, write_structure
from portfolio.inventory.models import (
    CoastalWork,
    Inventory,
    Organisation,
    Port,
    Section,
    Sector,
    WaveClimate,
)
from portfolio.inventory.models.structures import WorkType
from portfolio.inventory.services import store_climate
from riskcalc import BreakwaterStudy, StudyError
from riskcalc.coastal import section as parts
from riskcalc.coastal.climate import Climate, DesignStorm
from riskcalc.errors import quote, refusal, refuse_any
from riskcalc.model import plain
from riskcalc.parsing import build

_IDENTITY = ("code", "name", "latitude", "longitude")


def store_breakwater(
    path: str,
    study: BreakwaterStudy,
    inventory: Inventory,
    organisation: Organisation | None,
    stored: Stored,
    *,
    in_plan: bool = False,
) -> None:
    edits = Edits(CoastalWork, Port, Section, *OPTION_TABLES, *ANSWER_TABLES)
    with within(path):
        refuse_any(currency_problems(study.currency, inventory))
        is_new = _add_if_new(study, inventory, organisation)
        work = with_options(CoastalWork.objects.filter(inventory=inventory, code=study.code)).get()
        writer = _Writer(edits, work, organisation or work.organisation)
        warnings = write_structure(
            edits, work, study.with_sections(), organisation, writer.write, in_plan=in_plan
        )
    save_edits(edits)
    stored.warnings += [f"{study.code}: {warning}" for warning in (*warnings, *writer.warnings)]
    stored.count(new=is_new, changed=edits.count > 0)


def _add_if_new(study: BreakwaterStudy, inventory: Inventory, organisation: Organisation | None) -> bool:
    identity = columns_of(study, CoastalWork, _IDENTITY)
    check_values(CoastalWork, Wanted("", identity))
    found = inventory.structures.filter(code=study.code).values_list("kind", "coastalwork__work_type").first()
    CodeCheck(inventory, () if found else [study.code])(study.code)
    if found is None:
        owner = organisation or inventory.organisation
        CoastalWork.objects.create(
            inventory=inventory, organisation=owner, work_type=WorkType.BREAKWATER, **identity
        )
    elif found[1] not in (WorkType.BREAKWATER, WorkType.OTHER):
        raise refusal("code", f"In this inventory, {quote(study.code)} is a {found[1] or found[0]}'s code.")
    return found is None


class _Writer:
    """A port or a climate that other works share is never rewritten from one work's file."""

    def __init__(self, edits: Edits, work: CoastalWork, owner: Organisation) -> None:
        self._edits, self._work = edits, work
        self._scope = {"inventory": work.inventory, "organisation": owner}
        self._climates: dict[Climate, WaveClimate] = {}
        self.warnings: list[str] = []

    def write(self, study: BreakwaterStudy, untouched: object) -> NamedRows:
        work = self._work
        self._find_climates(study)
        columns = {
            "work_type": WorkType.BREAKWATER.value,
            **columns_of(study, CoastalWork, WORK_COLUMNS),
            **columns_of(study.simulation, CoastalWork, SIMULATION_COLUMNS),
            **_storm_columns(study.design_storm),
            "climate": self._climate(study.climate, work.climate),
            **self._requirements(study),
        }
        if work.length_m is None and all(section.length_m for section in study.sections):
            columns["length_m"] = sum(section.length_m or 0 for section in study.sections)
        self._edits.change(work, Wanted("", columns))

        stored = {row.name: row for row in work.sections.all()}
        wanted = [
            Wanted(
                f"sections[{index}]",
                _section_columns(section)
                | {
                    "climate": self._climate(
                        section.climate, getattr(stored.get(section.name), "climate", None)
                    )
                },
            )
            for index, section in enumerate(study.sections)
        ]
        rows = self._edits.match(Section, stored.values(), wanted, key=["name"], work=work)
        self._edits.put_in_order(rows)
        if removed := [quote(name) for name, row in stored.items() if row not in rows]:
            self.warnings.append(
                f"These sections are not in the file, and are removed: {', '.join(removed)}."
            )
        return NamedRows(sections={row.name: row for row in rows})

    def _requirements(self, study: BreakwaterStudy) -> dict[str, Any]:
        values = {
            "use": study.port_use or "",
            "high_economic_index": study.high_economic_index,
            "social_index": study.social_index,
        }
        port = self._work.port if self._is_ours(self._work.port) else None
        if study.port_use is None and study.social_index is None:
            return {"port": port}
        if port is None:
            ports = Port.objects.filter(inventory=self._work.inventory)
            code = next(name for name in _names(study.code) if not ports.filter(code=name).exists())
            check_values(Port, Wanted("port_use", {"code": code, **values}))
            return {"port": Port.objects.create(code=code, **self._scope, **values)}
        if not port.works.exclude(pk=self._work.pk).exists():
            self._edits.change(port, Wanted("port_use", values))
        elif any(getattr(port, name) != value for name, value in values.items()):
            self.warnings.append(
                f"Other works share its port, {quote(port.code)}, which is left as it is. The life and "
                "limit that the file implies are stored as this work's own."
            )
            return {"design_life_years": study.life_years, "max_failure_probability": study.failure_limit}
        return {}

    def _is_ours(self, shared: Port | WaveClimate | None) -> bool:
        return shared is not None and shared.organisation_id == self._scope["organisation"].pk

    def _find_climates(self, study: BreakwaterStudy) -> None:
        """Those of the file that are stored already, so that no other takes their rows."""
        given = {study.climate, *(section.climate for section in study.sections)}
        for row in WaveClimate.objects.filter(**self._scope).prefetch_related("sectors"):
            if (climate := _parsed(row)) is not None and climate in given:
                self._climates.setdefault(climate, row)

    def _climate(self, climate: Climate | None, stored: WaveClimate | None) -> WaveClimate | None:
        if climate is None:
            return None
        if stored is not None and self._is_ours(stored) and _parsed(stored) == climate:
            return stored
        if climate not in self._climates:
            for index, sector in enumerate(climate.sectors):
                check_values(Sector, Wanted(f"climate.sectors[{index}]", {"name": sector.name}))
            row = stored if stored is not None and self._may_rewrite(stored) else self._new_climate(stored)
            self._climates[climate] = store_climate(climate=row, document=climate.document())
            self._edits.count += 1
        return self._climates[climate]

    def _may_rewrite(self, row: WaveClimate) -> bool:
        users = CoastalWork.objects.filter(Q(climate=row) | Q(sections__climate=row))
        is_free = row not in self._climates.values() and not users.exclude(pk=self._work.pk).exists()
        return is_free and self._is_ours(row) and row.fit is None

    def _new_climate(self, instead_of: WaveClimate | None) -> WaveClimate:
        taken = set(WaveClimate.objects.filter(**self._scope).values_list("name", flat=True))
        name = next(name for name in _names(self._work.code) if name not in taken)
        if instead_of is not None and self._is_ours(instead_of):
            self.warnings.append(
                f"The climate {quote(instead_of.name)} is shared or fitted, so it is left as it is. "
                f"The file's is stored as {quote(name)}."
            )
        return WaveClimate(name=name, source="A study file.", **self._scope)


def _names(code: str) -> Iterator[str]:
    yield code
    yield from (f"{code} ({number})" for number in count(2))


def _parsed(row: WaveClimate) -> Climate | None:
    try:
        return build(Climate, climate_document(row))
    except StudyError:
        return None  # it is not yet whole, and so equals no file's


def _storm_columns(storm: DesignStorm | None) -> dict[str, Any]:
    return {column: storm and getattr(storm, key) for column, key in STORM_COLUMNS.items()}


def _section_columns(section: parts.Section) -> dict[str, Any]:
    wall = section.crown_wall
    return {
        **columns_of(section, Section, SECTION_COLUMNS),
        **columns_of(section.armour, Section, ARMOUR_COLUMNS),
        "armour_name": section.armour.name,
        **{name: wall and plain(getattr(wall, name)) for name in WALL_COLUMNS},
        "berm_level_m": wall.berm_level_m if wall else section.berm_level_m,
        **_storm_columns(section.design_storm),
    }
