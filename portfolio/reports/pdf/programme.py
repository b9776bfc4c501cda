"""The investment programme: one sequence of a plan."""

from typing import Any

from django.db.models import Max, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from portfolio.assessments.models import Assessment, CurrentSequence, Plan
from portfolio.assessments.selectors import plan_is_stale
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Structure
from portfolio.inventory.models.structures import Kind
from portfolio.inventory.numerals import fixed
from portfolio.inventory.phrases import translated
from portfolio.reports.charts.plans import sequence_chart
from portfolio.reports.figures import quantity, scientific, share
from portfolio.reports.pages.plan.reading import Reading, Row
from portfolio.reports.pages.plan.summary import summary
from portfolio.reports.pages.plan.wording import BASES, QUANTITIES
from portfolio.reports.pdf import wording
from portfolio.reports.pdf.document import Document
from portfolio.reports.pdf.programme_budgets import describe_best_set, describe_schedule
from portfolio.reports.pdf.programme_cells import MOST_ROWS, MOST_STEPS, name_cells, risk_cells
from portfolio.reports.pdf.programme_methods import programme_methods
from portfolio.reports.wording import justification_text, left_out_text, stage_name, verdict_label


def sequence_of(plan: Plan, *, adopted: bool) -> Reading:
    holder = plan.adoptions.first() if adopted else CurrentSequence.objects.filter(plan=plan).first()
    if holder is None or holder.result is None:
        text = (
            _("No sequence of the plan “%(name)s” has been adopted.")
            if adopted
            else _("The plan “%(name)s” has no sequence yet.")
        )
        raise Refusal(text % {"name": plan.name})
    return Reading(plan, holder.result)


def ranked_structures(reading: Reading) -> QuerySet[Structure]:
    codes = [*reading.outlines, *(row["structure"] for row in reading.sequence.omitted)]
    return Structure.objects.filter(inventory=reading.plan.inventory_id, code__in=codes)


def programme_report(reading: Reading) -> Document:
    plan, sequence, result = reading.plan, reading.sequence, reading.result
    money = _("Money in %(currency)s") % result
    details = " · ".join(str(part) for part in (plan.inventory, plan.organisation, money) if part)
    document = Document(_("Investment programme"), plan.name, details)
    structures = ranked_structures(reading) & plan.structures()
    then = Assessment.objects.filter(structure__in=structures, created_at__lte=sequence.created_at)
    assessments = Assessment.objects.filter(
        pk__in=then.order_by().values("structure").annotate(last=Max("pk")).values("last")
    )
    _notices(document, reading, assessments)
    _summary(document, reading)
    _steps(document, reading)
    describe_best_set(document, reading)
    describe_schedule(document, reading)
    _remainder(document, reading)
    programme_methods(document, reading)
    wording.note_credit(document, plan.inventory)
    own = (
        plan.name,
        _("Sequence"),
        sequence.pk,
        sequence.created_at,
        sequence.method_version,
        sequence.fingerprint,
    )
    cited = wording.citations_of(assessments)
    note = _(
        "Every figure here is the sequence's. The assessments are those that stood when it was calculated."
    )
    wording.cite(document, [own, *cited[:MOST_STEPS]], note)
    document.left_out(MOST_STEPS, len(cited))
    return document


def _notices(document: Document, reading: Reading, assessments: QuerySet[Assessment]) -> None:
    plan = reading.plan
    wording.note_demo(document, plan.inventory)
    if plan.is_retired:
        document.notice(_("Retired on %(day)s.") % {"day": plan.retired_on})
    if error := CurrentSequence.objects.filter(plan=plan).values_list("error", flat=True).first():
        document.notice(_("This could not be calculated."), translated(error), alert=True)
    if not reading.is_latest and reading.is_in_force:
        document.notice(
            _("This is the adopted sequence, with the data that it was calculated on. There is a later one.")
        )
    elif not reading.is_latest:
        document.notice(_("Stale."), _("This is a past sequence: the data has changed since."), alert=True)
    elif plan_is_stale(plan):
        text = _("The data or the method has changed since this sequence was calculated.")
        document.notice(_("Stale."), text, alert=True)
    if reading.adoptions and not reading.adoption:
        document.notice(_("This is not the adopted sequence."))
    if omitted := reading.sequence.omitted:
        lead = _(
            "These structures are missing from the sequence and from every total, because their data cannot be used."
        )
        document.notice(lead, ", ".join(row["structure"] for row in omitted), alert=True)
    wording.note_flags(document, plan.structures())
    dams = assessments.filter(structure__kind=Kind.DAM).order_by()
    own = reading.settings.get("guideline")
    wording.note_unconfirmed(
        document, [own] if own else dams.values_list("study__guideline", flat=True).distinct()
    )
    if unknown := [code for code, outline in reading.outlines.items() if outline.unknown]:
        text = _("The totals leave out the lives or the money at risk where that is not given: %(codes)s.")
        document.notice(_("Unknown is not zero."), text % {"codes": ", ".join(sorted(unknown))})


def _summary(document: Document, reading: Reading) -> None:
    found, result, adoption = summary(reading), reading.result, reading.adoption
    document.heading(_("Summary"))
    if found["first"]:
        document.verdict(
            ngettext(
                "The one step costs %(cost)s %(currency)s, or %(yearly)s a year with upkeep.",
                "All %(steps)s steps cost %(cost)s %(currency)s, or %(yearly)s a year with upkeep.",
                len(result["steps"]),
            )
            % {
                "steps": len(result["steps"]),
                "cost": quantity(found["end"]["cumulative_cost"]),
                "yearly": quantity(found["end"]["cumulative_annual_cost"]),
                "currency": result["currency"],
            }
        )
    else:
        document.verdict(_("No measure qualifies, so the risk stays as it is."))
    if early := found["early"]:
        document.paragraph(
            _(
                "Going as far as step %(step)s, for %(cost)s, gives %(share)s of the fall in life risk in the"
                " stage “%(stage)s”."
            )
            % {
                "step": early["step"],
                "cost": quantity(early["cumulative_cost"]),
                "share": share(early["share"]),
                "stage": stage_name(early["scenario"]),
            }
        )
    if adoption:
        words = {"who": adoption.adopted_by, "at": wording.moment(adoption.adopted_at)}
        document.paragraph(_("Adopted by %(who)s on %(at)s.") % words, adoption.note)
    else:
        document.paragraph(_("This sequence is a proposal: no manager has adopted it."))
    if found["first"]:
        document.heading(_("Pay first for"), 2)
    document.table(
        "nwwnnt",
        [_("Step"), _("Structure"), _("Measure"), _("Cost"), _("Lives saved a year"), _("Justification")],
        [
            (
                str(row["number"]),
                *name_cells(row),
                quantity(row["cost"]),
                scientific(row["lives_saved"]),
                justification_text(row["justification"]),
            )
            for row in found["first"]
        ],
    )
    if found["stages"]:
        document.heading(_("What it buys, and what risk remains"), 2)
    document.table(
        "wtnnnn",
        [_("Stage"), "", *QUANTITIES.values(), _("Structures not found tolerable")],
        [
            (
                stage_name(stage["scenario"]),
                label,
                *risk_cells(stage[moment]),
                fixed(
                    sum(
                        count
                        for verdict, _left_out, count in stage[f"verdicts_at_{moment}"]
                        if verdict != "tolerable"
                    )
                )
                if result["structures"]
                else "—",
            )
            for stage in found["stages"]
            for moment, label in (("start", _("Before")), ("end", _("After")))
        ],
    )
    if result["curves"]:
        document.charts(
            *(
                (
                    sequence_chart(result["curves"], key, result["currency"]),
                    _("%(label)s against cumulative cost") % {"label": QUANTITIES[key]},
                )
                for key in ("lives", "economic")
            )
        )


def _steps(document: Document, reading: Reading) -> None:
    steps = reading.result["steps"]
    if not steps:
        return
    document.heading(_("Steps"))
    document.preface(
        _(
            "Under each cost is the sum so far. Risks are the structure's own after the step, with"
            " those before it beneath."
        )
    )
    is_staged = len(reading.settings["stages"]) > 1
    document.table(
        "twwnnnn",
        [
            _("Step"),
            _("Structure"),
            _("Measure"),
            _("Cost"),
            _("Indicator, basis"),
            _("Failure probability"),
            _("Lives a year"),
        ],
        [
            (
                (str(row["number"]), stage_name(row["scenario"]) if is_staged else ""),
                *name_cells(row),
                (quantity(row["cost"]), quantity(row["cumulative_cost"])),
                (scientific(row["indicator"]), _basis(row)),
                *zip(risk_cells(row["after"])[:2], risk_cells(row["before"])[:2], strict=True),
            )
            for row in reading.named(steps[:MOST_STEPS])
        ],
    )
    document.left_out(MOST_STEPS, len(steps))


def _basis(step: Row) -> Any:
    return _("for the ROM limit") if step["by_rom"] and step["basis"] == "guideline" else BASES[step["basis"]]


def _note_coverage(document: Document, reading: Reading) -> None:
    ending = {row["structure"] for row in reading.result["structures"] if row["tolerable_at"] is not None}
    partly = [(code, names) for code in sorted(ending) if (names := reading.left_out.get(code)) != []]
    if partly:
        document.heading(_("Structures that end a stage tolerable, but are partly covered"))
        document.table(
            "tw",
            [_("Structure"), _("Coverage")],
            [(code, left_out_text(names)) for code, names in partly[:MOST_ROWS]],
        )
        document.left_out(MOST_ROWS, len(partly))


def _remainder(document: Document, reading: Reading) -> None:
    result = reading.result
    lacking = [row for row in result["structures"] if row["tolerable_at"] is None]
    if lacking:
        document.heading(_("Structures that the sequence does not make tolerable"))
    document.table(
        "wttnn",
        [_("Structure"), _("Stage"), _("Verdict after"), _("Failure probability"), _("Lives a year")],
        [
            (
                wording.named(row["structure_name"], row["structure"]),
                stage_name(row["scenario"]),
                (
                    verdict_label(row["end"]["verdict"] if row["end"] else "undetermined", row["left_out"]),
                    left_out_text(row["left_out"]),
                ),
                *(risk_cells(row["end"])[:2] if row["end"] else ("—", "—")),
            )
            for row in reading.named(lacking[:MOST_ROWS])
        ],
    )
    document.left_out(MOST_ROWS, len(lacking))
    _note_coverage(document, reading)
    if result["left_out"]:
        document.heading(_("Measures left out"))
    document.table(
        "www",
        [_("Structure"), _("Measure"), _("Reason")],
        [
            (*name_cells(row), translated(row["reason"]))
            for row in reading.named(result["left_out"][:MOST_ROWS])
        ],
    )
    document.left_out(MOST_ROWS, len(result["left_out"]))
