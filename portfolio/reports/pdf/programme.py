"""The investment programme: one sequence of a plan."""

from typing import Any

from django.db.models import Max, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from portfolio.assessments.models import Assessment, CurrentSequence, Plan
from portfolio.assessments.models.plans import Indicator
from portfolio.assessments.selectors import plan_is_stale
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Structure
from portfolio.inventory.models.structures import Kind
from portfolio.inventory.numerals import fixed, general
from portfolio.inventory.phrases import translated
from portfolio.reports.charts.plans import sequence_chart
from portfolio.reports.figures import failure_probability, percent, quantity, scientific
from portfolio.reports.pages.plan.reading import Reading, Row, has_answer
from portfolio.reports.pages.plan.summary import summary
from portfolio.reports.pages.plan.wording import BASES, QUANTITIES, proof_text
from portfolio.reports.pdf import wording
from portfolio.reports.pdf.document import Document
from portfolio.reports.templatetags.results import justification_text, share
from portfolio.reports.wording import stage_name, stage_names

MOST_STEPS = 200
MOST_ROWS = 50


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
    _best_set(document, reading)
    _schedule(document, reading)
    _remainder(document, reading)
    _methods(document, reading)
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
    if plan.retired_on:
        document.notice(_("Retired on %(day)s.") % {"day": plan.retired_on})
    if error := CurrentSequence.objects.filter(plan=plan).values_list("error", flat=True).first():
        document.notice(_("This could not be calculated."), translated(error), alert=True)
    if not reading.is_latest:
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


def _names(row: Row) -> tuple[tuple[str, str], tuple[str, str]]:
    """The cells of a structure and its measures."""
    names = " + ".join(measure.name or measure.code for measure in row["names"])
    codes = " + ".join(measure.code for measure in row["names"])
    return wording.named(row["structure_name"], row["structure"]), (names, "" if codes == names else codes)


def _risks(point: Row) -> list[str]:
    return [
        failure_probability(point["failure_probability"]),
        scientific(point["lives"]),
        scientific(point["economic"]),
    ]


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
                *_names(row),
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
                *_risks(stage[moment]),
                fixed(
                    sum(count for verdict, count in stage[f"verdicts_at_{moment}"] if verdict != "tolerable")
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
                *_names(row),
                (quantity(row["cost"]), quantity(row["cumulative_cost"])),
                (scientific(row["indicator"]), _basis(row)),
                *zip(_risks(row["after"])[:2], _risks(row["before"])[:2], strict=True),
            )
            for row in reading.named(steps[:MOST_STEPS])
        ],
    )
    document.left_out(MOST_STEPS, len(steps))


def _basis(step: Row) -> Any:
    return _("for the ROM limit") if step["by_rom"] and step["basis"] == "guideline" else BASES[step["basis"]]


def _selection(label: Any, selection: Row) -> tuple[Any, ...]:
    return label, str(len(selection["measures"])), quantity(selection["cost"]), *_risks(selection)


def _proof(document: Document, reading: Reading, search: Row) -> None:
    charge = _(
        "A measure's charge is its cost and %(years)s years of its running costs, discounted. Risks are those of"
        " the stage “%(stage)s”."
    ) % {
        "years": general(reading.settings["budget_years"]),
        "stage": stage_name(reading.settings["stages"][0]),
    }
    document.paragraph(proof_text(search), translated(search.get("note") or ""), charge)


def _best_set(document: Document, reading: Reading) -> None:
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
            (*_names(row), quantity(row["cost"]), quantity(row["charge"]))
            for row in reading.named(chosen[:MOST_STEPS])
        ],
    )
    document.left_out(MOST_STEPS, len(chosen))


def _schedule(document: Document, reading: Reading) -> None:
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
            (str(row["year"]), *_names(row), quantity(row["cost"]), quantity(row["charge"]))
            for row in reading.named(paid[:MOST_STEPS])
        ],
    )
    document.left_out(MOST_STEPS, len(paid))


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
                wording.verdict_label(row["end"]["verdict"] if row["end"] else "undetermined"),
                *(_risks(row["end"])[:2] if row["end"] else ("—", "—")),
            )
            for row in reading.named(lacking[:MOST_ROWS])
        ],
    )
    document.left_out(MOST_ROWS, len(lacking))
    if result["left_out"]:
        document.heading(_("Measures left out"))
    document.table(
        "www",
        [_("Structure"), _("Measure"), _("Reason")],
        [(*_names(row), translated(row["reason"])) for row in reading.named(result["left_out"][:MOST_ROWS])],
    )
    document.left_out(MOST_ROWS, len(result["left_out"]))


def _methods(document: Document, reading: Reading) -> None:
    study = reading.settings
    document.heading(_("Methods and assumptions"))
    sentences = [
        _(
            "Each step is the best next measure, given the steps before it. Indicator: %(indicator)s. Structures"
            " ranked: %(structures)s; those with no risk model are not among them. Discount rate %(rate)s. Stages:"
            " %(stages)s. Risks are the structure's own, and incremental."
        )
        % {
            "indicator": Indicator(reading.result["indicator"]).label,
            "structures": fixed(reading.structure_count),
            "rate": percent(study["discount_rate"]),
            "stages": stage_names(study["stages"]),
        }
    ]
    guideline = study.get("guideline")
    if stop := study.get("stop_above_acsls"):
        words = {"stop": quantity(stop), "name": guideline and guideline["name"]}
        sentences.append(
            _("It stops above %(stop)s a life, except for structures that fail %(name)s.") % words
            if guideline
            else _("It stops above %(stop)s a life.") % words
        )
    sentences.append(
        _("Verdicts are by %(name)s.") % guideline
        if guideline
        else _("Verdicts are by each structure's own guideline.")
    )
    if limits := reading.justification_limits:
        sentences.append(
            _(
                "Justification is by ACSLS: very strong up to %(first)s, strong to %(second)s,"
                " moderate to %(third)s, then poor."
            )
            % dict(zip(("first", "second", "third"), map(quantity, limits), strict=True))
        )
    document.paragraph(*sentences)
    document.paragraph(
        _(
            "ACSLS is a measure's yearly cost, less the damage that it avoids, for each life that it saves in a year."
        ),
        wording.notation(),
    )
    document.paragraph(wording.dam_method())
    if reading.has_breakwaters:
        document.paragraph(
            wording.breakwater_method(), _("A breakwater is tolerable when it meets its ROM limit.")
        )
    warnings = [f"{row['structure']}: {translated(row['reason'])}" for row in reading.sequence.omitted]
    warnings += reading.result["warnings"]
    document.points(_("Warnings"), map(translated, warnings[:MOST_ROWS]))
    document.left_out(MOST_ROWS, len(warnings))
