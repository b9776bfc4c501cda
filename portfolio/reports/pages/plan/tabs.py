"""What each tab of a plan's page shows. Long lists come a page at a time."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from django.core.paginator import Paginator
from django.http import QueryDict
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from portfolio.assessments.differences import Difference
from portfolio.assessments.models import PlanResult
from portfolio.assessments.models.plans import Indicator
from portfolio.reports.pages.plan.reading import Reading, Row, has_answer
from portfolio.reports.pages.plan.summary import stages, summary
from portfolio.reports.pages.plan.wording import BASES, KINDS, QUANTITIES, proof_text, reasons_text
from portfolio.reports.wording import stage_name

ROWS_A_PAGE = 100
LATEST_SEQUENCES = 5
FIRST_WARNINGS = 3


def _paged(rows: Any, query: QueryDict) -> Any:
    return Paginator(rows, ROWS_A_PAGE).get_page(query.get("page"))


def _listing(reading: Reading, rows: Sequence[Row], query: QueryDict) -> Row:
    """A page of the rows, or of those whose structure is searched for."""
    if sought := query.get("q", "").strip().casefold():
        rows = [
            row
            for row in reading.named(rows)
            if sought in row["structure"].casefold() or sought in row["structure_name"].casefold()
        ]
    page = _paged(rows, query)
    return {"page": page, "rows": reading.named(page), "searchable": sought or page.has_other_pages()}


def _sequences(reading: Reading) -> Any:
    return reading.plan.results.select_related("adoption").defer("omitted", *PlanResult.BULKY_FIELDS)


def _overview(reading: Reading, query: QueryDict) -> Row:
    listing = _listing(reading, reading.result["steps"], query)
    differences = reading.comparison.steps() if reading.comparison and not reading.adoption else []
    by_place = {difference.now_at: difference for difference in differences}
    for step in listing["rows"]:
        step["basis_text"], step["difference"] = BASES[step["basis"]], by_place.get(step["number"])
        if step["by_rom"] and step["basis"] == "guideline":
            step["basis_text"] = _("for the ROM limit")
            prevented = step["before"]["failure_probability"] - step["after"]["failure_probability"]
            step["cost_per_failure"] = step["annual_cost"] / prevented if prevented > 0 else None
        step["what_if"] = _what_if(reading, step)
    return listing | {
        "summary": summary(reading),
        "differences": _counted(differences),
        "warnings": reading.result["warnings"][:FIRST_WARNINGS],
        "history": _sequences(reading)[:LATEST_SEQUENCES],
    }


def _what_if(reading: Reading, step: Row) -> str:
    """The query for the step's structure once it is taken. That page works from today's data."""
    outline = reading.outlines.get(step["structure"])
    if not (reading.is_latest and step["record"] and outline and outline.is_modelled):
        return ""
    taken = [
        row for row in reading.result["steps"][: step["number"]] if row["structure"] == step["structure"]
    ]
    query = QueryDict(mutable=True)
    if step["scenario"] in outline.scenarios:
        query["scenario"] = step["scenario"]
    query.setlist("with", [code for row in taken for code in row["measures"]])
    return query.urlencode()


def _counted(differences: Sequence[Difference]) -> list[tuple[Any, int]]:
    counts = Counter[str](difference.kind for difference in differences)
    return [(label, counts[kind]) for kind, label in KINDS.items() if counts[kind]]


def _structures(reading: Reading, query: QueryDict) -> Row:
    """Those that never become tolerable first, then by the step at which they do."""
    order = {stage["scenario"]: index for index, stage in enumerate(stages(reading.result))}
    costs = [0, *(step["cumulative_cost"] for step in reading.result["steps"])]

    def place(row: Row) -> tuple[Any, ...]:
        step = row["tolerable_at"]
        return order[row["scenario"]], step is not None, step == 0, step or 0, row["structure"]

    listing = _listing(reading, sorted(reading.result["structures"], key=place), query)
    for row in listing["rows"]:
        row["spent"] = costs[row["tolerable_at"] or 0]
    return listing


def _indicators(reading: Reading, _query: QueryDict) -> Row:
    curves = reading.indicator_curves
    return {
        "rows": [{"label": Indicator(name).label, **points[-1]} for name, points in curves.items() if points]
    }


def funded_rows(optimum: Row) -> list[Row]:
    """Each measure of the best set or of the cut sequence, once. Those on which they differ come first."""
    rows: dict[tuple[str, str], Row] = {}
    for side, selection in (("best", optimum), ("cut", optimum["sequence"])):
        for row in selection["measures"]:
            rows.setdefault((row["structure"], row["measure"]), {**row, "best": False, "cut": False})[
                side
            ] = True
    return sorted(
        rows.values(), key=lambda row: (row["best"] and row["cut"], row["structure"], row["measure"])
    )


def scheduled_rows(schedule: Row) -> list[Row]:
    """Each measure with the year in which the schedule, and the sequence, pay for it."""
    rows: dict[tuple[str, str], Row] = {}
    for side in ("best", "sequence"):
        for year in schedule["years"]:
            for row in year[side]["measures"]:
                unpaid = {**row, "best": None, "sequence": None}
                rows.setdefault((row["structure"], row["measure"]), unpaid)[side] = year["year"]
    return list(rows.values())


def _best_set(reading: Reading, query: QueryDict) -> Row:
    optimum = reading.result["optimum"]
    if not optimum:
        return {}
    return _listing(reading, funded_rows(optimum), query) | {"search": optimum, "proof": proof_text(optimum)}


def _schedule(reading: Reading, query: QueryDict) -> Row:
    schedule = reading.result["schedule"]
    if not schedule:
        return {}
    listing = _listing(reading, scheduled_rows(schedule), query)
    return listing | {"search": schedule, "proof": proof_text(schedule)}


def difference_rows(reading: Reading) -> list[Row]:
    if reading.comparison is None:
        return []
    return [
        vars(difference) | {"part": part, "label": KINDS[difference.kind], "why": reasons_text(difference)}
        for part, found in (
            ("sequence", reading.comparison.steps()),
            ("best_set", reading.comparison.best_set()),
        )
        for difference in found
    ]


def with_earlier_names(reading: Reading, rows: list[Row]) -> list[Row]:
    """What has gone is named as the earlier sequence named it."""
    if reading.baseline is None:
        return rows
    return [new if new["now"] else old for new, old in zip(rows, reading.baseline.named(rows), strict=True)]


def compared_totals(earlier: Row, later: Row) -> list[tuple[str, Any, Any]]:
    was, now = _totals(earlier), _totals(later)
    return [(label, was.get(label), now.get(label)) for label in was | now]


def _totals(result: Row) -> Row:
    steps = result["steps"]
    totals = {_("Cost of all steps"): steps[-1]["cumulative_cost"] if steps else 0.0}
    for stage in stages(result):
        for quantity, label in QUANTITIES.items():
            words = {"risk": label, "stage": stage_name(stage["scenario"])}
            totals[_("%(risk)s at the start of “%(stage)s”") % words] = stage["start"][quantity]
            totals[_("%(risk)s at the end of “%(stage)s”") % words] = stage["end"][quantity]
    if (optimum := result["optimum"]) and has_answer(optimum):
        totals[_("Budget")] = optimum["budget"]
        totals[_("Charges of the best set")] = optimum["cost"]
        totals[_("Lives a year with the best set")] = optimum["lives"]
        totals[_("Economic risk a year with the best set")] = optimum["economic"]
    if (schedule := result["schedule"]) and has_answer(schedule):
        totals[_("Lives at risk over the years of the schedule")] = schedule["lives"]
    return totals


def _changes(reading: Reading, query: QueryDict) -> Row:
    if reading.baseline is None:
        return {}
    listing = _listing(reading, difference_rows(reading), query)
    cause = reading.cause_since_baseline
    return listing | {
        "rows": with_earlier_names(reading, listing["rows"]),
        "totals": compared_totals(reading.baseline.result, reading.result),
        "plan_cause": [entry for entry in cause if "structure" not in entry],
        "other_indicator": reading.baseline.result["indicator"] != reading.result["indicator"],
    }


class Tab(NamedTuple):
    title: Any
    context: Callable[[Reading, QueryDict], Row]
    needs: str = ""  # the part of a result without which the tab is not offered


TABS = {
    "sequence": Tab(gettext_lazy("Sequence"), _overview),
    "best-set": Tab(gettext_lazy("Best set"), _best_set, "optimum"),
    "schedule": Tab(gettext_lazy("Schedule"), _schedule, "schedule"),
    "structures": Tab(gettext_lazy("Structures"), _structures),
    "indicators": Tab(gettext_lazy("Indicators"), _indicators),
    "left-out": Tab(
        gettext_lazy("Left out"), lambda reading, query: _listing(reading, reading.result["left_out"], query)
    ),
    "warnings": Tab(
        gettext_lazy("Warnings"),
        lambda reading, query: {"page": _paged(reading.result["warnings"], query)},
        "warnings",
    ),
    "changes": Tab(gettext_lazy("Changes"), _changes),
    "history": Tab(
        gettext_lazy("History"), lambda reading, query: {"page": _paged(_sequences(reading), query)}
    ),
}
