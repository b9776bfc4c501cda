"""What the reports say alike."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.db.models import Count, OuterRef, QuerySet, Subquery
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from portfolio.assessments.models import Assessment
from portfolio.assessments.models.results import Priority, Status
from portfolio.inventory.models import Guideline, Inventory, Structure
from portfolio.inventory.numerals import fixed
from portfolio.inventory.phrases import translated
from portfolio.reports.pdf.document import Document
from portfolio.reports.wording import left_out_text, subject_label
from portfolio.safetyfile.citations import flagged
from portfolio.safetyfile.models import Citation

FINGERPRINT_SHOWN = 16


def moment(at: datetime) -> str:
    return f"{timezone.localtime(at):%Y-%m-%d %H:%M %Z}"


def describe_checks(document: Document, assessment: Assessment) -> None:
    """What a verdict rests on and leaves out."""
    verdict = assessment.result["verdict"]
    for doubt in verdict.get("doubts", ()):
        document.notice(_("In doubt:"), translated(doubt["message"]), alert=True)
    if text := left_out_text(assessment.left_out):
        document.notice(text, _("The true risk may be higher than these figures."))
    for doubt in verdict.get("confirmed", ()):
        document.paragraph(translated(doubt["message"]), _("Confirmed: %(reason)s") % doubt)
    for subject, reason in verdict.get("coverage", {}).get("excluded", {}).items():
        words = {"subject": subject_label(subject), "reason": reason}
        document.paragraph(_("Excluded, %(subject)s: %(reason)s") % words)


def class_label(screening_class: str | None, status: str | None) -> str:
    if screening_class:
        return str(Priority(screening_class).label)
    return str(Status(status).label) if status else _("Not screened")


def named(name: str, code: str) -> tuple[str, str]:
    """A table's cell."""
    return (name, code) if name else (code, "")


def screening_caveat() -> str:
    return _(
        "Screening ranks dams for an overtopping study and is no risk assessment. It ignores consequences and"
        " every other way to fail, and on its own sample it is off by up to a factor of 13 (Fluixá Sanmartín,"
        " 2012). Where there is a verdict, that leads."
    )


def dam_method() -> str:
    return _(
        "A dam's risk comes from an event tree of loads, failure modes and losses (SPANCOLD's Guide 8, as"
        " applied by Mascarell Gómez, 2018). It is incremental: the loss with failure, less that of the same"
        " loads without it."
    )


def breakwater_method() -> str:
    return _(
        "A breakwater is verified under ROM 0.0 and ROM 1.0-09 by simulating whole lives of storms (Lucio"
        " Fernández, 2016). The verdict covers the armour and the crown wall's sliding and overturning, and"
        " not the toe, the rear slope or the ground."
    )


def notation() -> str:
    return _("1e-4 a year is one chance in 10,000 each year. A dash is an unknown figure, and never a zero.")


def note_demo(document: Document, inventory: Inventory) -> None:
    if inventory.is_demo:
        document.notice(_("Demo data."), _("This report must not be used for decisions on real structures."))


def note_credit(document: Document, inventory: Inventory) -> None:
    if inventory.description:
        document.heading(_("About the data"), 2)
        document.paragraph(translated(inventory.description))


def note_unconfirmed(document: Document, studied: Iterable[dict[str, Any]]) -> None:
    """For guidelines as studies hold them. Confirming one makes no new result, so today's row decides."""
    confirmed = set(Guideline.objects.filter(confirmed=True).values_list("code", flat=True))
    if names := sorted({row["name"] for row in studied if row.get("code") not in confirmed}):
        text = _("This agency has not yet checked the limits of %(names)s against their source.")
        document.notice(_("Unconfirmed guideline."), text % {"names": ", ".join(names)})


def note_flags(document: Document, structures: QuerySet[Structure]) -> None:
    citations = flagged(Citation.objects.filter(structure__in=structures.order_by().values("pk")))
    if codes := sorted(set(citations.values_list("structure__code", flat=True))):
        text = ngettext(
            "%(count)s structure has figures that rest on documents that no longer stand: %(codes)s.",
            "%(count)s structures have figures that rest on documents that no longer stand: %(codes)s.",
            len(codes),
        )
        document.notice(
            _("Figures to review."), text % {"count": fixed(len(codes)), "codes": ", ".join(codes)}
        )


def numbered(results: QuerySet[Any]) -> QuerySet[Any]:
    """Adds `number`: each result's place in its structure's history, as the pages give it."""
    earlier = results.model.objects.filter(structure=OuterRef("structure"), pk__lte=OuterRef("pk"))
    count = earlier.order_by().values("structure").annotate(count=Count("pk")).values("count")
    annotated: QuerySet[Any] = results.annotate(number=Subquery(count))
    return annotated


def citations_of(results: QuerySet[Any]) -> list[tuple[Any, ...]]:
    """Rows for `cite`."""
    label = str(results.model._meta.verbose_name).capitalize()
    rows = numbered(results).order_by("structure__code", "pk")
    columns = ("structure__code", "number", "created_at", "method_version", "fingerprint")
    return [(code, label, *rest) for code, *rest in rows.values_list(*columns)]


def cite(document: Document, rows: Iterable[tuple[Any, ...]], note: str = "") -> None:
    cells = [
        (subject, label, str(number), moment(at), version, fingerprint[:FINGERPRINT_SHOWN])
        for subject, label, number, at, version, fingerprint in rows
    ]
    document.heading(_("Results behind this report"))
    if not cells:
        document.paragraph(_("None."))
        return
    explanation = _(
        "Each result is stored with its inputs and never changes. Its fingerprint is a hash of those inputs"
        " and of the method's version; the first %(count)s characters are shown."
    )
    document.preface(explanation % {"count": FINGERPRINT_SHOWN}, note)
    headings = [_("Subject"), _("Result"), _("No."), _("Calculated"), _("Version"), _("Fingerprint")]
    document.table("wtnnnn", headings, cells)
