"""The investment programme's methods, assumptions and warnings."""

from django.utils.translation import gettext as _

from portfolio.assessments.models.plans import Indicator
from portfolio.inventory.numerals import fixed
from portfolio.inventory.phrases import translated
from portfolio.reports.figures import percent, quantity
from portfolio.reports.pages.plan.reading import Reading
from portfolio.reports.pdf import wording
from portfolio.reports.pdf.document import Document
from portfolio.reports.pdf.programme_cells import MOST_ROWS
from portfolio.reports.wording import stage_names


def programme_methods(document: Document, reading: Reading) -> None:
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
