"""What the investment programme says of budgets: the best set, and the schedule."""

from typing import Any

from django.utils.translation import gettext as _

from portfolio.inventory.numerals import general
from portfolio.inventory.phrases import translated
from portfolio.reports.figures import quantity
from portfolio.reports.pages.plan.reading import Reading, Row, has_answer
from portfolio.reports.pages.plan.wording import QUANTITIES, proof_text
from portfolio.reports.pdf.document import Document
from portfolio.reports.pdf.programme_cells import MOST_STEPS, name_cells, risk_cells
from portfolio.reports.wording import stage_name


def describe_best_set(document: Document, reading: Reading) -> None:
    if not (best := reading.result["optimum"]):
        return
    words = {"budget": quantity(best["budget"]), "currency": reading.result["currency"]}
    document.heading(_("The best set for %(budget)s %(currency)s") % words)
    _proof(document, reading, best)
    label = _("Best set") if best["status"] == "proven" else _("Best set found")
    rows = [_selection(label, best)] if has_answer(best) else []
    rows.append(_selection(_("Sequence, cut at the budget"), best["sequence"]))
    document.table("wnnnnn", ["", _("Measures"), _("Charges"), *QUANTITIES.values()], rows)
    chosen = best["measures"] if has_answer(best) else []
    document.table(
        "wwnn",
        [_("Structure"), _("Measure"), _("Cost"), _("Charge")],
        [
            (*name_cells(row), quantity(row["cost"]), quantity(row["charge"]))
            for row in reading.named(chosen[:MOST_STEPS])
        ],
    )
    document.left_out(MOST_STEPS, len(chosen))


def describe_schedule(document: Document, reading: Reading) -> None:
    if not (schedule := reading.result["schedule"]):
        return
    document.heading(_("The schedule over yearly budgets"))
    _proof(document, reading, schedule)
    years = schedule["years"] if has_answer(schedule) else []
    document.table(
        "wnnnnnn",
        [_("Year"), _("Budget"), _("Measures"), _("Charges"), *QUANTITIES.values()],
        [(str(year["year"]), *_selection(quantity(year["budget"]), year["best"])) for year in years],
    )
    paid = [row | {"year": year["year"]} for year in years for row in year["best"]["measures"]]
    document.table(
        "twwnn",
        [_("Year"), _("Structure"), _("Measure"), _("Cost"), _("Charge")],
        [
            (str(row["year"]), *name_cells(row), quantity(row["cost"]), quantity(row["charge"]))
            for row in reading.named(paid[:MOST_STEPS])
        ],
    )
    document.left_out(MOST_STEPS, len(paid))


def _selection(label: Any, selection: Row) -> tuple[Any, ...]:
    return label, str(len(selection["measures"])), quantity(selection["cost"]), *risk_cells(selection)


def _proof(document: Document, reading: Reading, search: Row) -> None:
    charge = _(
        "A measure's charge is its cost and %(years)s years of its running costs, discounted. Risks are those of"
        " the stage “%(stage)s”."
    ) % {
        "years": general(reading.settings["budget_years"]),
        "stage": stage_name(reading.settings["stages"][0]),
    }
    document.paragraph(proof_text(search), translated(search.get("note") or ""), charge)
