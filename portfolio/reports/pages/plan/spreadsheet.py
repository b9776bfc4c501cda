"""All of a sequence as one workbook. Sheet and column names are public; see docs/programme.md."""

from collections.abc import Iterator, Mapping
from typing import IO, Any

from django.utils import timezone
from django.utils.translation import gettext as _

from portfolio.assessments.cause_wording import cause_lines, shown_entries
from portfolio.assessments.causes import Cause
from portfolio.assessments.selectors import plan_is_stale
from portfolio.exchange.exports.writers import write_workbook
from portfolio.inventory.phrases import translated
from portfolio.reports.pages.plan import tabs
from portfolio.reports.pages.plan.reading import Reading, Row, has_answer
from portfolio.reports.pages.plan.wording import QUANTITIES, proof_text

_RISK = (*QUANTITIES, "verdict")
_POINT = ("step", "scenario", "cumulative_cost", "cumulative_annual_cost", *QUANTITIES)
_STEP = ("scenario", "basis", "indicator", "acsls", "justification", "cost", "annual_cost", "cumulative_cost")
_SEARCH = ("objective", "status", "gap", "lives_gained", "economic_gained", "note")
_SETTINGS = ("stop_above_acsls", "value_of_preventing_fatality", "equity_exponent")


def write_sequence(reading: Reading, stream: IO[bytes]) -> None:
    """A sheet that would be empty is left out."""
    result = reading.result
    sheets = {
        "about": [{"item": item, "value": value} for item, value in _about(reading).items()],
        "steps": [
            {
                "step": row["number"],
                **_names(row),
                **_pick(row, _STEP),
                **_sides(row, _RISK, "before", "after"),
            }
            | {"status_today": " + ".join(item.record.status for item in row["names"] if item.record) or None}
            | _judged_by(row)
            for row in reading.named(result["steps"])
        ],
        "curves": [_pick(point, _POINT) for point in result["curves"]],
        "structures": [
            _names(row)
            | _pick(row, ("scenario", "tolerable_at"))
            | _sides(row, _RISK, "start", "end")
            | _judged_by(row)
            | {
                "verdict_leaves_out": "unknown"
                if row["left_out"] is None
                else " ".join(row["left_out"]) or None
            }
            for row in reading.named(result["structures"])
        ],
        "left_out": [
            _names(row) | {"reason": translated(row["reason"])} for row in reading.named(result["left_out"])
        ],
        "missing": [
            _names(row) | {"reason": translated(row["reason"])}
            for row in reading.named(reading.sequence.omitted)
        ],
        "warnings": [{"warning": translated(warning)} for warning in result["warnings"]],
        "indicators": [
            {"indicator": name} | _pick(point, _POINT)
            for name, points in reading.indicator_curves.items()
            for point in points
        ],
        **dict(_budgets(reading)),
        **dict(_changes(reading)),
    }
    write_workbook({name: rows for name, rows in sheets.items() if rows}, stream)


def _about(reading: Reading) -> Row:
    plan, sequence, settings, adoption = reading.plan, reading.sequence, reading.settings, reading.adoption
    limits = reading.justification_limits or (None,) * 3
    demo = {"demo": _("This inventory is a demonstration.")} if plan.inventory.is_demo else {}
    return {
        "plan": plan.name,
        "inventory": plan.inventory.name,
        "organisation": plan.organisation.name if plan.organisation else None,
        **demo,
        "sequence": sequence.pk,
        "calculated_at": sequence.created_at,
        "exported_at": timezone.now(),
        "stale": not reading.is_latest or plan_is_stale(plan),
        "latest": reading.is_latest,
        "adopted": adoption is not None,
        "in_force": adoption is not None and adoption == reading.adoptions[0],
        **_pick(vars(adoption) if adoption else {}, ("adopted_by", "adopted_at", "note")),
        "method_version": sequence.method_version,
        "currency": reading.result["currency"],
        "indicator": reading.result["indicator"],
        "discount_rate": settings["discount_rate"],
        "scenarios": ", ".join(settings["stages"]),
        "guideline": settings.get("guideline", {}).get("name"),
        **_pick(settings, _SETTINGS),
        **dict(zip(("very_strong_up_to", "strong_up_to", "moderate_up_to"), limits, strict=True)),
        "structures_ranked": reading.structure_count,
        "structures_missing": len(sequence.omitted),
        "compared_with_sequence": reading.baseline.sequence.pk if reading.baseline else None,
        "compared_with_adopted": reading.earlier_adoption is not None,
        "units": _(
            "Probabilities and risks are for a year, and risks are incremental. Empty is unknown, not 0."
        ),
    }


def _budgets(reading: Reading) -> Iterator[tuple[str, list[Row]]]:
    optimum, schedule = reading.result["optimum"], reading.result["schedule"]
    terms = _pick(reading.settings, ("budget_years", "carry_over"))
    required = {"require_tolerable": ", ".join(reading.settings.get("require_tolerable", ())) or None}
    yield (
        "budgets",
        [
            {"search": name, **_pick(search, _SEARCH), **terms, **required, "meaning": proof_text(search)}
            | {"note": translated(search["note"])}
            for name, search in (("best_set", optimum), ("schedule", schedule))
            if search
        ],
    )
    if optimum:
        yield "best_set", [_beside(optimum, {**optimum, "best": optimum})]
        rows = reading.named(tabs.funded_rows(optimum))
        yield (
            "best_set_measures",
            [_funded(row, in_best_set=row["best"], in_sequence=row["cut"]) for row in rows],
        )
    if schedule:
        yield "schedule", [{"year": year["year"]} | _beside(schedule, year) for year in schedule["years"]]
        rows = reading.named(tabs.scheduled_rows(schedule))
        yield (
            "schedule_measures",
            [_funded(row, year=row["best"], year_in_sequence=row["sequence"]) for row in rows],
        )


def _beside(search: Row, choice: Row) -> Row:
    sides = choice | ({} if has_answer(search) else {"best": None})
    return {"budget": choice["budget"]} | _sides(sides, ("cost", *QUANTITIES), "best", "sequence")


def _funded(row: Row, **where: Any) -> Row:
    return _names(row) | _pick(row, ("cost", "charge")) | where


def _changes(reading: Reading) -> Iterator[tuple[str, list[Row]]]:
    if reading.baseline is None:
        return
    rows = tabs.with_earlier_names(reading, reading.named(tabs.difference_rows(reading)))
    yield (
        "changes",
        [
            _pick(row, ("part", "kind"))
            | _names(row)
            | {"was_step": row["was_at"], "now_step": row["now_at"]}
            | _sides(row, ("cost", "indicator"), "was", "now")
            | {"why": row["why"], "edits": "; ".join(_edits(row["edits"])) or None}
            for row in rows
        ],
    )
    totals = tabs.compared_totals(reading.baseline.result, reading.result)
    yield "changed_totals", [{"total": label, "was": was, "now": now} for label, was, now in totals]
    cause = reading.cause_since_baseline
    yield (
        "causes",
        [
            {"structure": entry.get("structure"), "edit": text}
            for entry, text in zip(shown_entries(cause), _edits(cause), strict=True)
        ],
    )


def _edits(cause: Cause) -> list[str]:
    return [f"{line.who} {line.what}".strip() for line in cause_lines(cause)]


def _names(row: Row) -> Row:
    names = {"structure": row["structure"], "structure_name": row["structure_name"] or None}
    if row["names"]:
        names["measure"] = " + ".join(item.code for item in row["names"])
        names["measure_name"] = " + ".join(item.name for item in row["names"] if item.name) or None
    return names


def _judged_by(row: Row) -> Row:
    return {"judged_by": "rom" if row["by_rom"] else "guideline"}


def _pick(row: Mapping[str, Any], keys: tuple[str, ...]) -> Row:
    return {key: row.get(key) for key in keys}


def _sides(row: Row, keys: tuple[str, ...], *sides: str) -> Row:
    return {f"{side}_{key}": (row[side] or {}).get(key) for key in keys for side in sides}
