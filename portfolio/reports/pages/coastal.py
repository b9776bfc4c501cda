"""A coastal work's risk tab."""

import math
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

import riskcalc
from portfolio.assessments.models import Assessment
from portfolio.assessments.models.results import Status
from portfolio.assessments.studies.coastal import coastal_missing_parts, level_one_gaps, with_coastal_model
from portfolio.inventory.models import CoastalWork
from portfolio.inventory.numerals import general
from portfolio.reports.charts.coastal.rose import direction_of
from portfolio.reports.coastal_wording import chance, in_mode_order
from portfolio.reports.pages.structure_frame import Frame
from riskcalc.coastal.climate import Climate, Sector
from riskcalc.coastal.requirements import yearly_probability
from riskcalc.coastal.storms import gev_value, sector_probabilities


class Requirement(NamedTuple):
    name: str
    value: str | None
    source: str
    laxer_than: str | None  # the ROM's value, where the work's own asks for less


def coastal_context(frame: Frame) -> dict[str, Any]:
    screening, risk = frame.screening, frame.risk
    work = with_coastal_model(CoastalWork.objects.filter(pk=frame.structure.pk)).get()
    context: dict[str, Any] = {"work": work, "records": work.records.defer("packed", "problems", "notes")}
    if not work.is_breakwater:
        return context
    context |= {
        "missing_parts": level_one_gaps(work),
        "has_model": not coastal_missing_parts(work),
        "requirements": requirements_of(work),
    }
    if screening and screening.result and screening.result.status != Status.INSUFFICIENT:
        context["level_one"] = screening.result.result
        context["checks"] = safety_factors(screening.result.result)
    if risk and risk.result:
        context |= _verification(risk.result)
    return context


def headline(result: dict[str, Any]) -> dict[str, Any]:
    """What the verdict's figures need, beyond the stored result."""
    none_failed = result["life_failure_probability"] == 0 and result["simulated_lives"]
    life_years = result["requirements"]["design_life_years"]
    is_undecided = any(row["verdict"] == "undecided" for row in result["sections"]) or (
        result["verdict"]["rom"] == "undecided" and result["simulated_lives"]
    )
    return {
        "result": result,
        "yearly_bound": yearly_probability(result["interval"][1], life_years) if none_failed else None,
        "undecided": is_undecided and not result["verdict"].get("doubts"),  # more lives settle no doubt
    }


def safety_factors(level_one: dict[str, Any]) -> list[tuple[dict[str, Any], Any]]:
    return [(check, _factors(check)) for check in level_one["sections"]]


def _factors(check: dict[str, Any]) -> list[tuple[str, float | None, float]]:
    """Each mode with its safety factor and the one required."""
    required = check["required_factors"]
    return [(mode, factor, required[mode]) for mode, factor in in_mode_order(check["safety_factors"])]


def requirements_of(work: CoastalWork) -> list[Requirement]:
    port = work.port
    rom_life, rom_limit = (port.design_life_years, port.max_failure_probability) if port else (None, None)
    own_life, own_limit = work.design_life_years, work.max_failure_probability
    life_source = limit_source = _("Set for this work.")
    if port and not own_life:
        life_source = _("The ROM, from the use of the port %(port)s: %(use)s.") % {
            "port": port,
            "use": port.get_use_display().lower(),
        }
        if port.high_economic_index:
            life_source += " " + _("Its economic index is high.")
    if port and rom_limit and not own_limit:
        limit_source = _(
            "The ROM, from the social and environmental index of the port %(port)s: %(index)s."
        ) % {
            "port": port,
            "index": general(port.social_index or 0),
        }

    def years(life: int | None) -> str | None:
        return _("%(life)d years") % {"life": life} if life else None

    limit = own_limit or rom_limit
    return [
        Requirement(
            _("Design life"),
            years(own_life or rom_life),
            life_source,
            years(rom_life) if own_life and rom_life and own_life < rom_life else None,
        ),
        Requirement(
            _("Highest failure probability over the life"),
            chance(limit) if limit else None,
            limit_source,
            chance(rom_limit) if own_limit and rom_limit and own_limit > rom_limit else None,
        ),
    ]


def _verification(assessment: Assessment) -> dict[str, Any]:
    result = assessment.result
    placed = riskcalc.parse_breakwater(assessment.study).adjusted().placed_sections()
    lives, form, designs = (
        {row["section"]: row for row in result[key]} for key in ("sections", "level_two", "designs")
    )
    climates: dict[Climate, dict[str, Any]] = {}
    for index, section in enumerate(placed):
        if section.climate:
            if section.climate not in climates:
                climates[section.climate] = {"index": index, "sections": [], **_sectors(section.climate)}
            climates[section.climate]["sections"].append(section.name)
    notes = {name: row["notes"] for name, row in designs.items()}
    shared_notes = [
        note for note in next(iter(notes.values()), ()) if all(note in own for own in notes.values())
    ]
    return {
        **headline(result),
        "verified": [
            {
                "name": section.name,
                "index": index,
                "length_m": section.length_m,
                "lives": lives.get(section.name),
                "form": form.get(section.name),
                "designs": designs.get(section.name),
                "own_notes": [note for note in notes.get(section.name, ()) if note not in shared_notes],
                "unconverged": _unconverged(form.get(section.name)),
            }
            for index, section in enumerate(placed)
        ],
        "design_notes": shared_notes,
        "climates": list(climates.values()),
    }


def _unconverged(form: dict[str, Any] | None) -> int:
    modes = form["modes"].values() if form else ()
    return sum(not sector["converged"] for mode in modes for sector in mode["sectors"])


def _sectors(climate: Climate) -> dict[str, Any]:
    def hs_m(sector: Sector, not_exceeded: float) -> float:
        return float(gev_value(*sector.hs_gev, -math.log(not_exceeded)))

    rows = [
        {
            "name": sector.name,
            "direction_deg": direction_of(sector),
            "share": float(share),
            "median_hs_m": hs_m(sector, 0.5),
            "rare_hs_m": hs_m(sector, 0.99),
        }
        for sector, share in zip(climate.sectors, sector_probabilities(climate), strict=True)
    ]
    return {"sectors": rows, "has_rose": any(row["direction_deg"] is not None for row in rows)}
