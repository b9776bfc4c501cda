"""The harm that one mapped flood does at one receptor, by SUFRI, by DEFRA and by depth-damage."""

from typing import NamedTuple

from riskcalc.formulas import along_curve
from riskcalc.receptors import Category, MappedFlood, Receptor
from riskcalc.values import Curve

SEVERITIES = ("high", "medium", "low")

_MEDIUM_SEVERITY_M2_S = 4.6
_NIGHT_DELAY_HOURS = 0.25
_DELAY_WITH_PLAN_HOURS = 0.25
_DELAY_WITHOUT_PLAN_HOURS = 0.5

# From 0.25 to 0.75 m deep, and deeper or faster than 2 m/s.
_DEBRIS = {"crops": (0.0, 0.5), "woods": (0.5, 1.0), "town": (1.0, 1.0)}

# MAGRAMA (2013): the share of value lost, up to each depth in m.
_DAMAGE_STEPS = ((0.3, 0.2), (0.7, 0.6), (2.0, 0.9))


class Defra(NamedTuple):
    """`injured` and `rate` are shares of all the people there."""

    hazard: float
    vulnerability: int
    injured: float
    rate: float


def severity(receptor: Receptor, flood: MappedFlood, mean_annual_flood_m3s: float) -> str | None:
    """None where the flood leaves the receptor dry."""
    if flood.depth_m == 0:
        return None
    if receptor.swept_away_from_m3s is not None and flood.peak_flow_m3s >= receptor.swept_away_from_m3s:
        return "high"
    excess_m3s = flood.peak_flow_m3s * receptor.flow_share - mean_annual_flood_m3s
    return "medium" if excess_m3s / flood.width_m > _MEDIUM_SEVERITY_M2_S else "low"


def warning_hours(arrival_hours: float, notice_hours: float, category: Category, *, night: bool) -> float:
    """`notice_hours` pass between the first sign of danger at the dam and the flood's leaving it."""
    delay_hours = _DELAY_WITH_PLAN_HOURS if category.plan_in_force else _DELAY_WITHOUT_PLAN_HOURS
    return max(arrival_hours + notice_hours - delay_hours - night * _NIGHT_DELAY_HOURS, 0.0)


def sufri_rate(category: Category, severity: str | None, warning_hours: float) -> float:
    if severity is None:
        return 0.0
    column = 1 + SEVERITIES.index(severity)
    return along_curve([(row[0], row[column]) for row in category.rates], warning_hours)


def hazard_rating(depth_m: float, velocity_m_s: float, land_use: str) -> float:
    if depth_m == 0:
        return 0.0
    shallow, deep = _DEBRIS[land_use]
    debris = deep if depth_m > 0.75 or velocity_m_s > 2 else shallow if depth_m >= 0.25 else 0.0
    return depth_m * (velocity_m_s + 0.5) + debris


def defra(
    receptor: Receptor, flood: MappedFlood, warning_score: int, onset_score: int, *, as_fd2321: bool = False
) -> Defra:
    """As MAGRAMA adapts it. FD2321 itself has twice as many injured."""
    hazard = hazard_rating(flood.depth_m, flood.velocity_m_s, receptor.land_use)
    vulnerability = warning_score + onset_score + receptor.building_score
    injured = receptor.vulnerable_share * min(hazard * vulnerability / 100, 1.0)
    if as_fd2321:
        injured = min(2 * injured, 1.0)
    return Defra(hazard, vulnerability, injured, injured * min(2 * hazard / 100, 1.0))


def damage_share(receptor: Receptor, depth_m: float, study_curve: Curve | None) -> float:
    if depth_m == 0:
        return 0.0
    if receptor.damage_share is not None:
        return receptor.damage_share
    if curve := receptor.depth_damage or study_curve:
        return along_curve(curve if curve[0][0] == 0 else ((0.0, 0.0), *curve), depth_m)
    return next((share for up_to_m, share in _DAMAGE_STEPS if depth_m <= up_to_m), 1.0)
