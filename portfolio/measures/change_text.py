"""A change to a structure, in words."""

from types import SimpleNamespace
from typing import Any

from django.utils.translation import gettext as _

from portfolio.inventory import numerals
from portfolio.measures import models
from portfolio.measures.models import ChangeKind
from riskcalc.measures import Change


def change_text(change: Change) -> str:
    given = change.argument
    place = getattr(given, "season", None) or getattr(given, "section", None)
    text = _action(ChangeKind(change.kind), change)
    return _("%(change)s, in “%(place)s”") % {"change": text, "place": place} if place else text


def row_text(row: models.Change) -> str:
    """Unchecked, so that a change which no longer fits its structure can still be read."""
    named = SimpleNamespace(
        name=row.outlet and row.outlet.name,
        outlet=row.outlet and row.outlet.name,
        mode=row.failure_mode and row.failure_mode.name,
        receptor=row.receptor and row.receptor.name,
        season=row.season and row.season.name,
        section=row.section and row.section.name,
        by_m=row.height_m,
        thickness_m=row.thickness_m,
        area_m2=row.area_m2,
        mass_t=row.mass_t,
        level_m=row.level_m,
        factor=row.factor,
        reliability=row.reliability,
        common_cause_probability=row.common_cause_probability,
    )
    bare: dict[str, Any] = {
        ChangeKind.RAISE_CREST: row.height_m,
        ChangeKind.SCALE_FLOODS: row.flood_factors,
        ChangeKind.SET_PREPAREDNESS: row.preparedness,
        ChangeKind.SEA_LEVEL_RISE: row.level_m,
        ChangeKind.SCALE_WAVES: row.factor,
    }
    return change_text(Change.model_construct(**{row.kind: bare.get(row.kind, named)}))


def _action(kind: ChangeKind, change: Change) -> str:
    given = change.argument
    values = {
        key: _shown(value) for key, value in getattr(given, "__dict__", {}).items() if value is not None
    }
    match kind:
        case ChangeKind.RAISE_CREST:
            return _("Raise the crest by %s m") % _shown(given)
        case ChangeKind.LOWER_SILL:
            return _("Lower the sill of “%(outlet)s” by %(by_m)s m") % values
        case ChangeKind.SET_RELIABILITY:
            text = _("Set the reliability of each unit of “%(outlet)s” to %(reliability)s") % values
            if given.common_cause_probability is None:
                return text
            return text + _(", and its common-cause probability to %(common_cause_probability)s") % values
        case ChangeKind.ADD_OUTLET:
            return _("Add the outlet “%(name)s”") % values
        case ChangeKind.CAP_POOL_LEVEL:
            return _("Keep the pool at or below %s m") % _shown(getattr(given, "level_m", given))
        case ChangeKind.SCALE_FLOODS:
            wording = _("by %(factor)s from the %(years)s-year flood")
            factors = (wording % {"factor": _shown(by), "years": _shown(years)} for years, by in given)
            return _("Multiply peaks and volumes %s") % numerals.listed(factors)
        case ChangeKind.SCALE_LIVES:
            return _("Multiply the lives lost by %(factor)s") % values
        case ChangeKind.SCALE_DAMAGE:
            return _("Multiply the damage by %(factor)s") % values
        case ChangeKind.SCALE_POPULATION if values.get("receptor"):
            return _("Multiply the people at “%(receptor)s” by %(factor)s") % values
        case ChangeKind.SCALE_POPULATION:
            return _("Multiply the people downstream by %(factor)s") % values
        case ChangeKind.SET_PREPAREDNESS:
            return _("Set the preparedness downstream to “%s”") % str(given)
        case ChangeKind.SCALE_MODE:
            return _("Multiply the probability of “%(mode)s” by %(factor)s") % values
        case ChangeKind.DECOMMISSION:
            return _("Decommission the structure")
        case ChangeKind.SET_ARMOUR_MASS:
            return _("Armour with units of %(mass_t)s t") % values
        case ChangeKind.ENLARGE_WALL:
            return _("Add %(area_m2)s m² of concrete to the crown wall") % values
        case ChangeKind.RAISE_WALL:
            return _("Raise the crown wall by %(by_m)s m, with a stem %(thickness_m)s m thick") % values
        case ChangeKind.SEA_LEVEL_RISE if given < 0:
            return _("Lower the sea level by %s m") % _shown(-given)
        case ChangeKind.SEA_LEVEL_RISE:
            return _("Raise the sea level by %s m") % _shown(given)
        case ChangeKind.SCALE_WAVES:
            return _("Multiply the wave heights by %s") % _shown(given)


def _shown(value: object) -> str:
    """An input is shown as it was typed, not rounded as a result is."""
    return numerals.localised(f"{value:,.10g}") if isinstance(value, float) else str(value)
