"""The records of a safety file, as CSV. Each table has every field of its model, and its ids join the others."""

from collections.abc import Iterator
from typing import IO, Any, NamedTuple

from django.apps import apps
from django.db.models import Case, Exists, F, OuterRef, QuerySet, Value, When
from django.db.models.fields.json import KT
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from portfolio.assessments.models import OutsideStudy
from portfolio.exchange.exports.writers import write_csv
from portfolio.inventory.models import Structure
from portfolio.safetyfile.citations import flagged
from portfolio.safetyfile.models import Citation, ComponentRating, Finding, RegisteredMode, Review
from portfolio.safetyfile.models.instruments import Instrument, Notice, Reading, WatchedMode
from portfolio.safetyfile.models.reviews import FindingStep


class Table(NamedTuple):
    name: str
    description: str
    rows: QuerySet[Any]

    def write(self, stream: IO[bytes]) -> None:
        names = (field.attname for field in self.rows.model._meta.concrete_fields)
        fields = [
            name for name in names if not name.startswith("pgh_") and name != "displaced"
        ]  # bookkeeping
        columns = [fields[0], *self.rows.query.annotation_select, *fields[1:]]
        rows = self.rows.values_list(*columns).iterator()
        write_csv(columns, (dict(zip(columns, map(_cell, row), strict=True)) for row in rows), stream)


def _cell(value: Any) -> Any:
    return "\n".join(map(str, value)) if isinstance(value, list) else value


def tables_of(structure: Structure) -> Iterator[Table]:
    yield Table(
        "sources",
        _("The documents and pages that the model rests on, and which are flagged for review"),
        Citation.objects.filter(structure=structure).annotate(
            flagged=Exists(flagged(Citation.objects.filter(pk=OuterRef("pk")))),
            part=Coalesce("outlet__name", "failure_mode__name", Value("")),
            # Whoever gets the zip may have no right to the main dam's file.
            document_title=Case(
                When(version__document__structure=structure, then="version__document__title"),
                default=Value(_("A document of the main dam")),
            ),
            version_number=F("version__number"),
            version_status=F("version__status"),
        ),
    )
    yield Table(
        "inspections", _("Inspections and safety reviews"), Review.objects.filter(structure=structure)
    )
    held_on = F("review__held_on")
    yield Table(
        "findings",
        _("Their findings"),
        Finding.objects.filter(review__structure=structure).annotate(
            held_on=held_on,
            measure=Coalesce("tie__measure__code", "tie__code"),
            measure_status=F("tie__measure__status"),
            currency=Value(structure.inventory.currency),
        ),
    )
    yield Table(
        "finding-steps",
        _("What was done about each finding"),
        FindingStep.objects.filter(finding__review__structure=structure),
    )
    reviews_ever = apps.get_model("safetyfile.ReviewEvent").objects.filter(structure=structure.pk)
    yield Table(
        "finding-edits",
        _("Each finding as it was entered, after each edit, and when deleted"),
        apps.get_model("safetyfile.FindingEvent")
        .objects.filter(review__in=reviews_ever.values("pgh_obj"))
        .annotate(edit=F("pgh_label"), edited_at=F("pgh_created_at"), edited_by=KT("pgh_context__author"))
        .order_by("pgh_id"),
    )
    yield Table(
        "ratings",
        _("The engineering assessment of each component"),
        ComponentRating.objects.filter(review__structure=structure).annotate(held_on=held_on),
    )
    yield Table(
        "failure-modes",
        _("The failure mode register"),
        RegisteredMode.objects.filter(structure=structure).annotate(quantified_as=F("quantified__name")),
    )
    yield Table(
        "outside-studies",
        _("Results of outside studies, which count in no verdict"),
        OutsideStudy.objects.filter(structure=structure),
    )
    yield Table(
        "instruments", _("Instruments and their thresholds"), Instrument.objects.filter(structure=structure)
    )
    code, unit = F("instrument__code"), F("instrument__unit")
    yield Table(
        "watched-modes",
        _("The failure modes that each instrument watches"),
        WatchedMode.objects.filter(instrument__structure=structure)
        .annotate(instrument_code=code, mode_code=F("mode__code"))
        .order_by("id"),
    )
    yield Table(
        "readings",
        _("Every reading. Those with a time under set_aside_at do not count"),
        Reading.objects.filter(instrument__structure=structure).annotate(instrument_code=code, unit=unit),
    )
    yield Table(
        "notices",
        _("Thresholds that were reached, and what was done"),
        Notice.objects.filter(instrument__structure=structure).annotate(instrument_code=code, unit=unit),
    )
