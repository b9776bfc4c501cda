"""A programme as one workbook. Sheet and column names are public; see docs/studies-programme.md."""

from decimal import Decimal
from typing import IO, Any

from django.utils import timezone
from django.utils.translation import gettext as _

from portfolio.assessments.next_steps.programme import Entry, Programme
from portfolio.exchange.exports.writers import write_workbook
from portfolio.reports.study_programme import wording


def write_programme(programme: Programme, stream: IO[bytes], *, is_whole: bool) -> None:
    """A sheet that would be empty is left out."""
    about = about_of(programme) | {"whole_inventory": is_whole, "exported_on": timezone.localdate()}
    sheets: dict[str, list[dict[str, Any]]] = {
        "programme": [row_of(programme, entry) for entry in programme.entries],
        "steps": steps_of(programme),
        "caveats": [{"caveat": text} for text in caveats_of(programme)],
        "about": [{"item": item, "value": value} for item, value in about.items()],
    }
    write_workbook({name: rows for name, rows in sheets.items() if rows}, stream)


def _number(money: Decimal | None) -> float | None:
    return None if money is None else float(money)


def row_of(programme: Programme, entry: Entry) -> dict[str, Any]:
    priority = entry.priority
    points = {
        f"priority_{axis}{suffix}": getattr(figures, part, None)
        for axis, figures in (("concern", priority.concern), ("consequence", priority.consequence))
        for part, suffix in (("counted", ""), ("lowest", "_lowest"), ("highest", "_highest"))
    }
    texts = ("region", "owner", "hazard_category", "condition")
    return {
        "priority_rank": entry.rank,
        "code": entry.code,
        "name": entry.name or None,
        "priority_tier": priority.tier,
        "tier_name": priority.tier_label,
        "tier_presumed": priority.is_presumed,
        "next_step": entry.step.value,
        "next_step_reason": wording.step_text(entry),
        "cost": _number(entry.cost),
        "cumulative_cost": _number(entry.running_cost),
        "within_budget": programme.is_paid(entry),
        "stale": entry.stale,
        "priority_reasons": "; ".join(priority.reasons),
        **points,
        **{name: getattr(entry, name) or None for name in texts},
        "last_inspection_on": entry.last_inspection_on,
        "tolerability": entry.verdict,
        "coverage": entry.coverage,
        "left_out": " ".join(entry.left_out or ()) or None,
    }


def steps_of(programme: Programme) -> list[dict[str, Any]]:
    return [
        {
            "next_step": total.step.value,
            "structures": total.structures,
            "unit_cost": _number(total.unit_cost),
            "cost": _number(total.cost),
            "meaning": str(wording.MEANINGS[total.step]),
        }
        for total in programme.step_totals
    ]


def caveats_of(programme: Programme) -> list[str]:
    demo = [_("This inventory is a demonstration.")] if programme.inventory.is_demo else []
    doubts = [f"{notice.lead} {notice.text}" for notice in wording.notices(programme)]
    return [*demo, *doubts, *wording.caveats(programme)]


def about_of(programme: Programme) -> dict[str, Any]:
    reach, counts = programme.reach, programme.counts
    return {
        "inventory": programme.inventory.code,
        "kind": programme.kind,
        "scheme": programme.scheme.code,
        "scheme_version": programme.scheme.version,
        "in_service": counts.serving,
        "ranked": counts.ranked,
        "rated": counts.rated,
        "stale": counts.stale,
        "currency": programme.inventory.currency,
        "cost": _number(programme.cost),
        "budget": _number(programme.budget),
        "reach": None if reach is None else reach.structures,
        "reach_cost": None if reach is None else _number(reach.spent),
        "reach_limit": None if reach is None else reach.limit.value,
        "reach_meaning": wording.reach_text(programme) or None,
    }
