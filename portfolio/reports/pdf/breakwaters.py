"""What a risk statement says of a coastal work."""

from typing import Any

from django.utils.translation import gettext as _

import riskcalc
from portfolio.assessments.models import Assessment, ScreeningResult
from portfolio.inventory.numerals import fixed
from portfolio.inventory.phrases import translated
from portfolio.reports.charts.coastal.lives import verdict_chart
from portfolio.reports.charts.coastal.section import section_drawing
from portfolio.reports.coastal_wording import chance, life_chance, life_interval, mode_label, rom_label
from portfolio.reports.figures import failure_probability, quantity, rounded_up, scientific
from portfolio.reports.pages.coastal import coastal_context
from portfolio.reports.pages.structure_frame import Frame
from portfolio.reports.pdf import wording
from portfolio.reports.pdf.document import Document
from riskcalc.coastal.results import MODES

MOST_DRAWINGS = 4


def describe_work(document: Document, frame: Frame) -> None:
    found = coastal_context(frame)
    document.heading(_("Summary"))
    if not found["work"].is_breakwater:
        document.verdict(_("This kind of work has no model."))
        document.paragraph(
            _(
                "Only rubble-mound breakwaters are screened and verified. This work's data, records and measures"
                " are kept, but it has no verdict and enters no plan. That does not mean that it is safe."
            )
        )
        return
    if frame.risk and frame.risk.result:
        _verdict(document, frame.risk.result, found)
    else:
        document.verdict(_("This breakwater has no verdict, so its risk is unknown."))
        if missing := found["missing_parts"] or found["next_level_needs"]:
            document.paragraph(
                _("Its next level needs: %(parts)s.") % {"parts": ", ".join(map(str, missing))}
            )
    if frame.screening and frame.screening.result and "level_one" in found:
        _level_one(document, frame.screening.result, found)


def work_methods(document: Document, frame: Frame) -> None:
    found = coastal_context(frame)
    if not found["work"].is_breakwater:
        return
    document.heading(_("Methods and assumptions"))
    document.paragraph(wording.breakwater_method())
    if "result" in found and found["result"]["simulated_lives"]:
        document.paragraph(
            _(
                "From %(lives)s simulated lives, with the seed %(seed)s. The interval is the error of that"
                " sampling alone, and not of the formulas or the climate."
            )
            % {"lives": fixed(found["result"]["simulated_lives"]), "seed": found["result"]["seed"]}
        )
    document.table(
        "tnw",
        [_("Requirement"), _("Value"), _("Where it comes from")],
        [
            (
                row.name,
                row.value or "—",
                row.source if row.value else _("Set neither for this work nor by its port."),
            )
            for row in found["requirements"]
        ],
    )
    for row in found["requirements"]:
        if row.laxer_than:
            document.notice(
                f"{row.name}:", _("Laxer than the ROM's %(value)s for its port") % {"value": row.laxer_than}
            )
    document.paragraph(wording.notation())


def _verdict(document: Document, assessment: Assessment, found: dict[str, Any]) -> None:
    result, bound = assessment.result, found["yearly_bound"]
    requirements = result["requirements"]

    def loss(value: float | None) -> str:
        return _("unknown") if value is None else failure_probability(value) if bound else scientific(value)

    document.verdict(rom_label(result["verdict"]["rom"], assessment.left_out))
    document.paragraph(translated(result["verdict"]["summary"]))
    wording.describe_checks(document, assessment)
    document.figures(
        (
            _("Failure probability over %(years)s years") % {"years": requirements["design_life_years"]},
            life_chance(result),
        ),
        (_("95%% interval") % {}, life_interval(result)),
        (_("Limit"), chance(requirements["max_failure_probability"])),
    )
    yearly = _("at most %(bound)s") % {"bound": rounded_up(bound)} if bound else None
    document.figures(
        (_("Failure probability per year"), yearly or scientific(assessment.failure_probability)),
        (_("Lives per year"), loss(assessment.lives_per_year)),
        (_("%(currency)s per year") % result, loss(assessment.economic_per_year)),
    )
    if found["undecided"]:
        document.paragraph(
            _(
                "“Undecided” is not a pass: the lives simulated cannot tell on which side"
                " of the limit the probability lies."
            )
        )
    if result["simulated_lives"]:
        document.charts(
            (verdict_chart(result), _("Each failure probability and its interval, against the limit"))
        )
    document.table(
        "wtnnnn",
        [_("Section"), _("Verdict, on its own"), _("Failure over the life"), *map(mode_label, MODES)],
        [
            (
                row["section"],
                rom_label(row["verdict"], assessment.left_out),
                (life_chance(row), life_interval(row)),
                *(
                    life_chance(row["modes"][mode]) if mode in row["modes"] else _("no wall")
                    for mode in MODES
                ),
            )
            for row in result["sections"]
        ],
    )
    if len(result["sections"]) > 1:
        document.paragraph(
            _("The work fails when any section does, so it can fail the limit while each section meets it."),
            soft=True,
        )
    document.points(_("Warnings"), map(translated, result["warnings"]))


def _level_one(document: Document, screening: ScreeningResult, found: dict[str, Any]) -> None:
    document.heading(_("Level I: a design storm"))
    document.verdict(wording.class_label(screening.screening_class, screening.status))
    document.paragraph(
        _(
            "The class is that of the worst section: C where a safety factor is below 1, and B where one is below"
            " that required. It orders further study and is no verdict. It covers the armour and the wall's"
            " sliding and overturning, and not the toe, the rear slope or the ground."
        )
    )
    document.table(
        "wtnn",
        [_("Section"), _("Mode"), _("Safety factor"), _("Required")],
        [
            (
                check["section"],
                mode_label(mode),
                _("no load")
                if factor is None
                else (quantity(factor), _("too low") if factor < required else ""),
                quantity(required),
            )
            for check, factors in found["checks"]
            for mode, factor, required in factors
        ],
    )
    checks = {check["section"]: check for check, _factors in found["checks"]}
    placed = riskcalc.parse_breakwater(screening.inputs).adjusted().placed_sections()
    for section in [section for section in placed if section.name in checks][:MOST_DRAWINGS]:
        document.charts((section_drawing(section, checks[section.name]), section.name))
    if "result" not in found:
        document.points(_("Warnings"), map(translated, screening.result["warnings"]))
