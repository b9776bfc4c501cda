"""A breakwater's study, from its rows."""

from collections.abc import Iterator

from django.db.models import QuerySet
from django.utils.translation import gettext as _

import riskcalc
from portfolio.assessments.causes import Reads
from portfolio.assessments.studies.answers import ANSWER_SOURCES, ANSWER_TABLES, answers_document
from portfolio.assessments.studies.changes import adjustment_documents
from portfolio.assessments.studies.rows import Document, fields, keys_of, present
from portfolio.inventory.models import CoastalWork, Port, Section, WaveClimate
from portfolio.inventory.models.coastal_shared import PERIOD_LAWS
from riskcalc.coastal import climate as storms
from riskcalc.coastal.section import Armour, CrownWall
from riskcalc.coastal.study import Simulation
from riskcalc.errors import refusal

# Columns that are named as the study's keys.
SITE_COLUMNS = ("seabed_level_m", "seabed_slope", "slope_cot")
COST_COLUMNS = (
    "armour_cost_per_m3",
    "wall_cost_per_m3",
    "failure_cost",
    "lives_lost_on_failure",
    "discount_rate",
)
WORK_COLUMNS = (
    "decommissioned",
    "design_life_years",
    "max_failure_probability",
    *SITE_COLUMNS,
    "water_density_t_m3",
    "concrete_density_t_m3",
    "sea_level_rise_m",
    "wave_factor",
    *COST_COLUMNS,
)
SIMULATION_COLUMNS = keys_of(Simulation)
SECTION_COLUMNS = ("name", "part", "length_m", "wave_factor", "mass_factor", *SITE_COLUMNS, "failure_cost")
ARMOUR_COLUMNS = keys_of(Armour, "name")
WALL_COLUMNS = keys_of(CrownWall)
CLIMATE_COLUMNS = keys_of(storms.Climate, "peak_period_s", "mean_period_s", "sectors")
SECTOR_COLUMNS = keys_of(storms.Sector)
STORM_COLUMNS = {f"storm_{key}": key for key in keys_of(storms.DesignStorm)}

# What a breakwater's Study is built from, and so what may be named as the cause of an Assessment.
COASTAL_SOURCES: Reads = {
    "inventory.coastalwork": None,
    "inventory.structure": {"organisation_id"},  # its port and climates must be its owner's
    "inventory.inventory": {"currency"},
    "inventory.port": None,
    "inventory.section": None,
    "inventory.waveclimate": None,
    "inventory.sector": None,
    "measures.completion": None,
    "measures.adjustment": None,
    **ANSWER_SOURCES,
}


def with_coastal_model(works: QuerySet[CoastalWork]) -> QuerySet[CoastalWork]:
    """Everything that `coastal_document` reads, in a fixed number of queries."""
    return works.select_related("inventory", "port", "climate").prefetch_related(
        "climate__sectors", "sections__climate__sectors", "adjustments__changes", *ANSWER_TABLES
    )


def coastal_study(work: CoastalWork, options: Document | None = None) -> riskcalc.BreakwaterStudy:
    """Raises StudyError, naming the cause, where the rows are no valid study."""
    if not work.is_breakwater:
        raise refusal("model", _("Only breakwaters have a model."))
    if missing := level_one_gaps(work):
        raise refusal("model", _("It still lacks: %(parts)s.") % {"parts": ", ".join(missing)})
    return riskcalc.parse_breakwater(coastal_document(work) | (options or {}))


def coastal_document(work: CoastalWork) -> Document:
    """The work as it stands today, with no measures or scenarios. Parts not yet entered are left out."""
    return present(
        {
            "format": 1,
            "kind": "breakwater",
            "code": work.code,
            "name": work.name,
            "currency": work.inventory.currency,
            **_port(work),
            **fields(work, "latitude", "longitude", *WORK_COLUMNS),
            **_storms(work, work),
            "sections": [section_document(work, section) for section in work.sections.all()],
            "simulation": fields(work, *SIMULATION_COLUMNS),
            **answers_document(work),
            "adjustments": adjustment_documents(work),
        }
    )


def climate_document(climate: WaveClimate) -> Document:
    document = fields(climate, *CLIMATE_COLUMNS)
    for column, (period, moment) in PERIOD_LAWS.items():
        document.setdefault(period, {})[moment] = getattr(climate, column)
    return document | present({"sectors": [fields(row, *SECTOR_COLUMNS) for row in climate.sectors.all()]})


def section_document(work: CoastalWork, section: Section) -> Document:
    return {
        **fields(section, *SECTION_COLUMNS),
        "armour": fields(section, *ARMOUR_COLUMNS) | present({"name": section.armour_name}),
        **(
            {"crown_wall": fields(section, *WALL_COLUMNS)}
            if section.has_wall
            else fields(section, "berm_level_m")
        ),
        **_storms(work, section),
    }


def _port(work: CoastalWork) -> Document:
    if work.port is None:
        return {}
    _check_serves(work.port, work, "port")
    return {"port_use": work.port.use, **fields(work.port, "high_economic_index", "social_index")}


def _storms(work: CoastalWork, row: CoastalWork | Section) -> Document:
    if row.climate:
        _check_serves(row.climate, work, "climate")
    return present(
        {
            "climate": row.climate and climate_document(row.climate),
            "design_storm": present({key: getattr(row, column) for column, key in STORM_COLUMNS.items()}),
        }
    )


def _check_serves(shared: Port | WaveClimate, work: CoastalWork, field: str) -> None:
    """A study is shown whole to the work's readers, who may not be those of another owner's climate."""
    if not shared.serves(work):
        raise refusal(
            field,
            _("Its %(what)s belongs to another organisation or inventory than the work's.")
            % {"what": shared._meta.verbose_name},
        )


def has_climate(work: CoastalWork) -> bool:
    """Whether it is a breakwater whose every section has one, so that its lives can be simulated."""
    sections = work.sections.all()
    return bool(work.is_breakwater and sections and (work.climate_id or all(s.climate_id for s in sections)))


def coastal_missing_parts(work: CoastalWork) -> list[str]:
    """What has to be entered for the next level: Level I first, and then Levels II and III."""
    if not work.is_breakwater:
        return []
    return level_one_gaps(work) or list(_lacking(work, _("a wave climate"), "climate_id"))


def level_one_gaps(work: CoastalWork) -> list[str]:
    return list(_level_one_gaps(work))


def _level_one_gaps(work: CoastalWork) -> Iterator[str]:
    if not work.sections.all():
        yield _("a section")
    if work.design_life_years is None and not (work.port and work.port.design_life_years):
        yield _("a design life or the port's use")
    if work.max_failure_probability is None and not (work.port and work.port.max_failure_probability):
        yield _("a highest failure probability or the port's social index")
    for column in SITE_COLUMNS:
        yield from _lacking(work, str(Section._meta.get_field(column).verbose_name), column)  # type: ignore[union-attr]
    yield from _lacking(work, _("a wave climate or a design storm"), "climate_id", "storm_hs_m")


def _lacking(work: CoastalWork, words: str, *columns: str) -> Iterator[str]:
    """`words`, where neither the work nor each of its sections has one of `columns`."""

    def lacks(row: CoastalWork | Section) -> bool:
        return all(getattr(row, column) is None for column in columns)

    if not lacks(work):
        return
    sections = work.sections.all()
    without = [section.name for section in sections if lacks(section)]
    if len(without) == len(sections):
        yield words
    else:
        yield from (
            _("%(part)s for the section “%(name)s”") % {"part": words, "name": name} for name in without
        )
