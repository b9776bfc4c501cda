"""Invented ratings, inspections and emergency plans, and a few invented coastal works."""

from datetime import date, timedelta
from random import Random
from typing import Any

from portfolio.exchange.demo.places import ORGANISATIONS
from portfolio.exchange.demo.sites import Site, pick

_CONDITIONS = {"satisfactory": 58, "fair": 22, "poor": 8, "unsatisfactory": 2, "": 10}
_PLANS = {
    "high": {"yes": 70, "no": 30},
    "significant": {"yes": 45, "no": 40, "not_required": 15},
    "low": {"yes": 10, "not_required": 90},
}
_INTERVAL_YEARS = {"high": 1.0, "significant": 3.0, "low": 5.0}
_ONE_IN_OVERDUE = 6

_WORK_COLUMNS = ("work_type", "name", "latitude", "longitude", "length_m", "protects", "condition")
_WORKS = (
    ("seawall", "Paseo del Espejismo", 39.05, -0.19, 1250.0, "buildings", "poor"),
    ("seawall", "Muro de la Sirena", 39.22, -0.25, 420.0, "buildings", "satisfactory"),
    ("revetment", "Escollera del Duende", 39.40, -0.33, 160.0, "infrastructure", "unsatisfactory"),
    ("revetment", "Escollera de la Fábula", 39.60, -0.26, 240.0, "", ""),
    ("groyne", "Espigón del Cuento", 39.75, -0.17, 90.0, "open_land", "fair"),
)


def upkeep_entry(site: Site, hazard: str, seed: int, today: date) -> dict[str, Any]:
    """From a generator of its own, so that the dam's other figures do not depend on it. Null is unknown."""
    random = Random(f"upkeep {seed} {site.code}")
    interval_years = _INTERVAL_YEARS[hazard]
    is_overdue = random.randrange(_ONE_IN_OVERDUE) == 0
    share = random.uniform(1.2, 2.5) if is_overdue else random.uniform(0.1, 0.8)
    inspected_on = today - timedelta(days=round(365 * interval_years * share))
    condition = pick(random, _CONDITIONS) or None
    is_repaired = condition in ("poor", "unsatisfactory") and random.random() < 0.4
    entry = {
        "condition": condition,
        "condition_on": inspected_on if condition else None,
        "last_inspection_on": inspected_on,
        "inspection_interval_years": interval_years,
        "emergency_plan": pick(random, _PLANS[hazard]),
        "operational_status": "under_remediation" if is_repaired else "normal",
    }
    known = dict.fromkeys(entry) if site.record == "bare" else entry
    return known | {"owner": ORGANISATIONS[site.region.organisation]}


def coastal_entries(today: date) -> list[dict[str, Any]]:
    entries = []
    for number, cells in enumerate(_WORKS, 1):
        entry: dict[str, Any] = dict(zip(_WORK_COLUMNS, cells, strict=True))
        rated_on = today - timedelta(days=150 * number) if entry["condition"] else None
        entries.append(
            entry
            | {
                "code": f"COAST-{number}",
                "name": f"{entry['name']} (invented)",
                "notes": "An invented coastal work. Its position and all its figures are made up.",
                "region": "Comunitat Valenciana",
                "condition_on": rated_on,
                "last_inspection_on": rated_on,
                "inspection_interval_years": 2,
            }
        )
    return entries
